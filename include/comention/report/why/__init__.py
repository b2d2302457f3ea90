"""The rules that explain a tie: its passages, themes and stories, and whether it is thin."""
