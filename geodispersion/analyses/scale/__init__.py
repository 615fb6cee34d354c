"""How large the patches are: nested blocks, and plots in plantations."""
