"""results/README.md: small pictures of the figures, each from the largest size that has been run."""

import io
from importlib import import_module
from itertools import groupby

import matplotlib
from PIL import Image

from epirun.plots.style import STYLE
from papers.studies import PAPERS, RESULTS, SCALES, Config

WIDEST, DPI, COLOURS = 1000, 90, 128

# The paper, its figures, the config, our figure, and what it shows.
PICTURES = [
    ("nakamura", "1", "fig1-fit", "fit", "The growth rate is a straight line only with the Fano correction"),
    ("nakamura", "2a", "fig2-equations", "moments", "Mean and variance"),
    ("nakamura", "2b–d", "fig2-equations", "checks", "Both sides of Eqs. 7 and 8"),
    ("nakamura", "3", "fig3-autocorrelation", "autocorrelation", "The normalised autocorrelation"),
    ("nakamura", "4", "fig4-skewness", "gaussian", "The departure from a Gaussian"),
    ("shkarayev-zia", "1", "fig1-3-small", "probabilities", "Probabilities of the states"),
    ("shkarayev-zia", "2", "fig1-3-small", "currents", "Net currents"),
    ("shkarayev-zia", "3", "fig1-3-small", "vorticity", "Vorticity"),
    ("shkarayev-zia", "4", "fig4-collapse", "angular-momentum", "The collapse of the angular momentum"),
    ("shkarayev-zia", "5", "fig5-distribution", "distribution-40", "Its distribution and asymmetry"),
    ("lopez-pintado", "1", "fig1-sample-of-curves", "curves", "Curves, their median and its steady state"),
    ("lopez-pintado", "2", "fig2-bands-and-regions", "bands", "Bands and central regions"),
    ("lopez-pintado", "3", "fig3-heat-maps", "maps", "The measures over λ and k"),
    ("lopez-pintado", "4", "fig4-threshold", "threshold", "The threshold"),
    ("lopez-pintado", "5, left", "fig5-along-ratio", "lines", "The measures against λ"),
    ("lopez-pintado", "5, right", "fig5-along-degree", "lines", "The measures against k"),
    ("lopez-pintado", "6", "fig6-rewiring-maps", "maps", "The measures over λ and the rewiring"),
    ("lopez-pintado", "7", "fig7-along-rewiring", "lines", "The measures against the rewiring"),
    ("lopez-pintado", "3 with a 1% seed", "seed1-fig3-heat-maps", "maps", "The measures over λ and k"),
    ("lopez-pintado", "3 for SIR", "sir-fig3-heat-maps", "maps", "The measures over λ and k"),
    ("feld-hartmann", "2", "fig02-final-size", "lines", "The final size and its variance"),
    ("feld-hartmann", "3", "fig03-threshold", "threshold-scaling", "The threshold against size"),
    ("feld-hartmann", "4", "fig04-05-duration", "lines", "The 90% duration, in the last panel"),
    ("feld-hartmann", "5", "fig04-05-duration", "duration-scaling", "Its maximum against size"),
    ("feld-hartmann", "6", "fig06-critical-duration", "duration-scaling", "The duration at the threshold"),
    ("feld-hartmann", "7", "fig07-08-size", "density", "P(C)"),
    ("feld-hartmann", "8", "fig07-08-size", "rate-function", "Its rate function"),
    ("feld-hartmann", "9", "fig09-19-size-outbreaks", "density", "P(C) at three λ"),
    ("feld-hartmann", "10", "fig09-19-size-outbreaks", "curves-2", "Outbreaks of given C"),
    ("feld-hartmann", "11, 12", "fig09-19-size-outbreaks", "disparity-2", "Disparities by C"),
    ("feld-hartmann", "13–17", "fig09-19-size-outbreaks", "conditionals-2", "Densities given C"),
    ("feld-hartmann", "18", "fig09-19-size-outbreaks", "conditionals-1", "The same below the threshold"),
    ("feld-hartmann", "19", "fig09-19-size-outbreaks", "conditionals-3", "The same above it"),
    ("feld-hartmann", "20", "fig20-22-peak", "density", "P(M)"),
    ("feld-hartmann", "21", "fig21-peak-infection", "density", "P(M) at three λ"),
    ("feld-hartmann", "21, larger", "fig21-kink", "density", "The kink at λ = 0.4"),
    ("feld-hartmann", "22", "fig20-22-peak", "rate-function", "The rate function of M"),
    ("feld-hartmann", "23, 24", "fig23-28-peak-outbreaks", "disparity", "Disparities by M"),
    ("feld-hartmann", "25–28", "fig23-28-peak-outbreaks", "conditionals", "Densities given M"),
]

INTRODUCTION = """\
# The four papers' figures

`make figures` builds all of them as PNG and PDF in `results/figures/`, at a reduced size. `SCALE=paper` uses
the papers' sizes, and `make nakamura` or the like builds one paper. A config can also go to `epirun submit`
as it is. `make gallery` writes this page. The papers' numbers stand beside ours in
[reproduction.md](reproduction.md).
"""


def write_gallery():
    folder, lines, drawn = RESULTS / "gallery", [INTRODUCTION], {}
    folder.mkdir(exist_ok=True)
    with matplotlib.rc_context(STYLE):
        for paper, pictures in groupby(PICTURES, key=lambda picture: picture[0]):
            lines.append(f"## {PAPERS[paper]}\n")
            for _, number, name, figure, meaning in pictures:
                config, image = Config(paper, name), f"{paper}-{name}-{figure}.png"
                if config not in drawn:
                    drawn = {config: _draw(config)}
                scale, figures = drawn[config]
                _save_small(figures[figure], folder / image)
                source = f"[{config.path.name}](../configs/{paper}/{config.path.name})"
                lines.append(f"**Fig. {number}.** {meaning}. From {source}, at {config.size(scale)}.\n")
                lines.append(f"![{meaning}](gallery/{image})\n")
    (RESULTS / "README.md").write_text("\n".join(lines), encoding="utf-8")


def _draw(config):
    for scale in SCALES:
        results = config.load(scale)
        if all(result.status == "done" for result in results):
            return scale, dict(
                import_module(f"epirun.plots.{results[0].spec['experiment']}").figures(results)
            )
    raise SystemExit(f"{config.path} has not been run; `make {config.paper}` does that")


def _save_small(figure, path):
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=min(DPI, WIDEST / figure.get_figwidth()))
    Image.open(image).convert("RGB").quantize(COLOURS, dither=Image.Dither.NONE).save(path, optimize=True)
