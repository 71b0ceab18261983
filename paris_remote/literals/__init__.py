"""What literals say, how else they may be spelled, and how alike two of them are."""
