"""The paper's benchmark model, and how well each method recovers it."""
