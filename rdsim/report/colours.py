"""The colours of pictures. The page shares some, and does not load Matplotlib for them."""

INK, GREY = "#1a1a1a", "#777777"
# From Okabe and Ito's palette for colour-blind readers. Vermilion is kept for failures alone.
BLUE, ORANGE, GREEN, PINK, SKY = "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9"
FAILED = "#d55e00"
# The fills of sensors, where a plan has several models.
MODELS = (INK, "#f0e442", GREEN, PINK, "#ffffff", ORANGE, GREY)
# Storms and other faults of an area.
AREA = "#5e3c99"
