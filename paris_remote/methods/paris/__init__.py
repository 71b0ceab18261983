"""`--method paris`: the papers' model."""
