"""What all results share: the base class, groups, the report, saved files and drawing."""
