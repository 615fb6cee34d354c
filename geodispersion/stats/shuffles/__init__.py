"""Tests that shuffle whole plots among groups, or marks among points."""
