"""Colours, after Okabe and Ito. No meaning rests on hue alone: shared links are also thicker."""

NEWS = "#0072b2"
MARKET = "#c96a00"
INK = "#1a1f26"
MUTED = "#5b6570"
BAND = "#c5ccd3"
FAINT = "#e6e9ed"
