"""The default method: Algorithm 3 with likelihood ratios for evidence. See docs/model.md."""

HALF = 0.5
