"""The colours, based on Okabe and Ito's palette for colour-blind readers.

Hue is never the only cue: for example, links in both networks are also thicker.
"""

NEWS = "#0072b2"
MARKET = "#c96a00"
INK = "#1a1f26"
MUTED = "#5b6570"
BAND = "#c5ccd3"
FAINT = "#e6e9ed"
PAPER = "#ffffff"

# What each colour becomes in a dark theme, as in the explorer.
DARK = {
    NEWS: "#6cbcf0",
    MARKET: "#f0a24a",
    INK: "#e8ebef",
    MUTED: "#a7b0bb",
    BAND: "#56606b",
    FAINT: "#2e3642",
    PAPER: "#171c24",
}

# The CSS variable from which a picture inside a page takes each colour.
VARIABLES = {
    NEWS: "--news",
    MARKET: "--market",
    INK: "--ink",
    MUTED: "--muted",
    BAND: "--band",
    FAINT: "--faint",
    PAPER: "--paper",
}
