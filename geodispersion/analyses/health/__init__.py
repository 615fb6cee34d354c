"""Cases by district: extra variation, suspected sources and clusters."""
