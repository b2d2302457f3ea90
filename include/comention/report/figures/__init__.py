"""The report's figures. Each is drawn once and saved as SVG and as PNG."""
