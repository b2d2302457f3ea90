"""The rules that say what a tie rests on: passages, themes, stories and thin marks."""
