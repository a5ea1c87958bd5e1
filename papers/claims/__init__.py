"""What the papers state, and where each statement is found in our results."""

from papers.claims import feld_hartmann, lopez_pintado, nakamura, shkarayev_zia

CLAIMS = [*nakamura.CLAIMS, *shkarayev_zia.CLAIMS, *lopez_pintado.CLAIMS, *feld_hartmann.CLAIMS]
