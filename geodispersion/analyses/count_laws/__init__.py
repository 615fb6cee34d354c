"""Which law describes the counts, and how wide their clusters are."""
