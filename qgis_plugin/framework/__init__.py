"""What an algorithm is made of: its base class, inputs, outputs and thread."""
