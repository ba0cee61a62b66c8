"""One colour for each fish, the same in every picture and video."""

# Okabe and Ito's palette without its black, then three of Paul Tol's "muted" colours. Both were
# designed to stay apart for colour-blind readers.
_PALETTE = (
    "#E69F00",
    "#56B4E9",
    "#009E73",
    "#F0E442",
    "#0072B2",
    "#D55E00",
    "#CC79A7",
    "#332288",
    "#882255",
    "#DDDDDD",
)


def get_hex_colour(fish_id: int) -> str:
    """The fish's colour as `#RRGGBB`. Colours repeat every ten ids, so show the id as well."""
    return _PALETTE[(fish_id - 1) % len(_PALETTE)]


def get_bgr_colour(fish_id: int) -> tuple[int, int, int]:
    """The same colour as blue, green and red from 0 to 255, for OpenCV."""
    red, green, blue = bytes.fromhex(get_hex_colour(fish_id)[1:])
    return blue, green, red


def get_line_colour(fish_id: int) -> str:
    """The same for lines on white paper, where the palest colour would be lost."""
    return get_hex_colour(fish_id).replace("#DDDDDD", "#AAAAAA")
