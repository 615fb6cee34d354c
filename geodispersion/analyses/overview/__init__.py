"""The whole analysis of mapped points, which draws on the other topics."""
