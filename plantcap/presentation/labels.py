"""The name and the look of each estimator and statistic, the same in every table and figure."""

# Okabe & Ito's colours, which colour-blind readers can tell apart, and three of Paul Tol's.
ORANGE, SKY, GREEN, BLUE = "#E69F00", "#56B4E9", "#009E73", "#0072B2"
VERMILION, PINK, INDIGO, WINE, OLIVE = "#D55E00", "#CC79A7", "#332288", "#882255", "#999933"
BLACK, GREY = "#000000", "#777777"
# Pathak's estimator and the MLE share most figures, so they differ in lightness as well as hue.
RED, GOLD = "#B81D13", "#EDB500"

# key: (label, colour, line style). Close relatives share a colour and differ in line style.
LOOKS = {
    "true": ("Truth", BLACK, ":"),
    "pathak": ("Pathak", RED, "-"),
    "approximation": ("Pathak's approximation", INDIGO, "--"),
    "cue": ("CUE", BLUE, "-"),
    "cue_exact": ("CUE, exact mean", BLACK, "--"),
    "goudie": ("Goudie", BLUE, "--"),
    "mle": ("MLE", GOLD, "-"),
    "mle_mtp": ("Mtp MLE", GOLD, "-"),
    "mle_mp": ("Mp MLE", OLIVE, "--"),
    "harmonic": ("Harmonic mean", SKY, "-."),
    "petersen": ("Petersen", PINK, "-"),
    "chapman": ("Chapman", RED, "--"),
    "chao": ("Chao", GREEN, "-"),
    "chao1": ("Chao C1", GREEN, ":"),
    "chao2": ("Chao C2", GREEN, "-"),
    "chao3": ("Chao C3", GREEN, "--"),
    "chao_mh": ("Chao's lower bound", GREEN, "--"),
    "chao_mth": ("Coverage (Mth)", WINE, "-"),
    "chao_planted": ("Chao, planting as a sample", INDIGO, "-"),
    "planted": ("Unbiased, from the plants", INDIGO, "-"),
    "without_plants": ("Pathak, plants left out", RED, "--"),
    "jackknife": ("Jackknife", SKY, "-"),
    "mle_mb": ("Mb MLE", INDIGO, "-."),
    "mixture": ("Two-class mixture", OLIVE, "-"),
    "mle_m0": ("M0 MLE", OLIVE, "--"),
    "mle_mt": ("Mt MLE", GOLD, "-"),
    "chao_mt": ("Chao (Mt)", INDIGO, "-"),
    "huggins_m0": ("Huggins M0", ORANGE, "-"),
    "huggins_mt": ("Huggins Mt", ORANGE, "--"),
    "huggins_mb": ("Huggins Mb", ORANGE, "-."),
    "huggins_mtb": ("Huggins Mtb", ORANGE, ":"),
    "lincoln_petersen": ("Lincoln-Petersen", PINK, "--"),
    "bailey": ("Bailey", PINK, "-."),
    "schnabel": ("Schnabel", VERMILION, "-"),
    "schumacher_eschmeyer": ("Schumacher-Eschmeyer", VERMILION, "--"),
    "sequential": ("Sequential", BLUE, "-."),
    "tank_corrected": ("Tank-corrected", INDIGO, "--"),
    "tank_as_printed": ("Tank-corrected, as printed", SKY, "-."),
    "chao_c1": ("Chao C1", GREEN, ":"),
    "chao_c2": ("Chao C2", GREEN, "-"),
    "chao_c3": ("Chao C3", GREEN, "--"),
    "pathak_coverage": ("Pathak's coverage", RED, "-"),
    "goudie_coverage": ("Goudie's coverage", BLUE, "--"),
    "planted_coverage": ("Coverage from the plants", INDIGO, "-"),
    "bayes": ("Bayesian", WINE, "-"),
    # A field study's recommended answer, and those set beside it.
    "recommended": ("Recommended", BLUE, "-"),
    "averaged": ("Averaged", BLUE, "-"),
    "exact": ("Exact, if all are equally catchable", RED, "-"),
    "plants_alone": ("Plants alone", GREEN, "--"),
}

# For series that are not estimators: dark to light, so that they also differ in grey.
SEQUENCE = [BLACK, INDIGO, SKY, OLIVE, WINE, GREY]
LINE_STYLES = ["-", "--", "-.", ":", "-", "--"]

# In a table, "exact" is an ordinary word.
HEADINGS = {key: look[0] for key, look in LOOKS.items() if key != "exact"} | {
    "sd": "s.d.",
    "se": "s.e.",
    "mse": "m.s.e.",
    "rmse": "root m.s.e.",
    "mean_se": "mean s.e.",
    "mc_se": "Monte Carlo s.e.",
    "rmse_se": "s.e. of root m.s.e.",
    "coverage_se": "s.e. of coverage",
    "median_width": "median width",
    "mse_difference": "m.s.e. difference",
    "mse_difference_se": "s.e. of m.s.e. difference",
    "p_closer": "P(closer)",
    "p_no_recapture": "P(no recapture)",
    "mean_bootstrap_se": "mean bootstrap s.e.",
    "mean_inverse": "mean of 1/N",
    "asn_times_variance": "ASN × variance",
    "mu": "μ",
    "sigma": "σ",
    "theta": "θ",
    "alpha": "α",
    "beta": "β",
}


def heading(column: str, value: str) -> str:
    """A value of a printed table's column, in words."""
    parts = value.split()
    if column == "sizes" and len(parts) > 2 and len(set(parts)) == 1:
        return f"{len(parts)} × {parts[0]}"
    if column in ("estimator", "statistic", "sizes"):
        return HEADINGS.get(value, value)
    return f"{HEADINGS.get(column, column)} = {value}"
