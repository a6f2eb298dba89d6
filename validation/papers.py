"""Every figure, by the part of the literature that it comes from."""

from validation import hilscher_raviv, li, pennacchi, share_models
from validation.figure import load

SECTIONS = {
    "Share-based models": load("share-models", share_models.QUANTITIES),
    "Pennacchi": load("pennacchi", pennacchi.QUANTITIES),
    "Hilscher and Raviv": load("hilscher-raviv", hilscher_raviv.QUANTITIES),
    "Li: four tranches": load("li-structural", li.QUANTITIES),
    "Li: short-selling": load("li-short-selling", li.QUANTITIES),
    "Li: the regulator's discretion": load("li-discretionary", li.QUANTITIES),
}
FIGURES = [figure for section in SECTIONS.values() for figure in section.figures]
