"""What an atlas or a source inquiry prints: risks, rates, rate ratios and rings of distance."""
