"""What a decision is worth: out of sample, against other decisions, and in its worst cases."""
