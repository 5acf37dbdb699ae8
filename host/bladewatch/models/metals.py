"""The three metals of the published shearing experiment. εн of copper and aluminium is reconstructed."""

METALS = {
    "copper": {"shear_stress_mpa": 270.0, "indent_ratio": 0.31, "notch_ratio": 0.58},
    "steel": {"shear_stress_mpa": 450.0, "indent_ratio": 0.26, "notch_ratio": 0.37},
    "aluminium": {"shear_stress_mpa": 110.0, "indent_ratio": 0.33, "notch_ratio": 0.54},
}

PUBLISHED_THICKNESS_MM = {"copper": 4, "steel": 3, "aluminium": 5}


def metal_name(given: object) -> str:
    name = str(given).strip().lower().replace("aluminum", "aluminium")
    if name not in METALS:
        raise ValueError(
            f"{given!r} is not a published metal. Choose from {', '.join(METALS)}, "
            "or give shear_stress_mpa, indent_ratio and notch_ratio for your own."
        )
    return name
