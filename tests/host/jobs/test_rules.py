"""What a job may say, as a user meets it: through the loader."""

import pytest
import tomlkit

from bladewatch.errors import InputError
from bladewatch.forces.process import expected_force_n
from bladewatch.jobs.loading import parse_job
from bladewatch.settings.loading import to_toml
from tests.support.jobs import ROUND_TIP, job_table


def loaded(process, **changes):
    return parse_job(tomlkit.dumps(job_table(process, **changes)), "job.toml")


@pytest.mark.parametrize(
    ("process", "table", "keys", "words"),
    [
        ("knife", "blade", {"edge_new_um": 0.02}, "If that is in mm, write 20"),
        ("knife", "blade", {"edge_new_um": 0}, "outside the range"),
        ("knife", "blade", {"edge_limit_um": 22}, "not above the new edge"),
        ("knife", "blade", {"cut_length_mm": 0.8}, "If that is in m, write 800"),
        ("knife", "blade", {"cut_length_mm": True}, "true is not a number"),
        ("knife", "blade", {"cut_length_mm": "long"}, "text, not a number"),
        ("knife", "blade", {"cut_length_mm": [700, 900]}, "A list is not a quantity"),
        ("knife", "blade", {"cut_length_mm": float("nan")}, "not a finite number"),
        ("knife", "blade", {"cut_length_mm": {"min": 700, "max": "more"}}, "text, not a number"),
        ("knife", "blade", {"cut_length_mm": {"min": 900, "max": 700}}, "Swap them"),
        ("knife", "blade", {"wedge_angle_deg": 0.35}, "outside the range"),
        ("knife", "blade", {"wear_rate_um_per_stroke": {"min": 0, "max": 1}}, "outside the range"),
        ("knife", "material", {"breaking_stress_mpa": 450e6}, "If that is in Pa, write 450"),
        ("knife", "material", {"breaking_stress_mpa": {"min": -10, "max": 500}}, "outside the range"),
        ("knife", "material", {"edge_share": 60}, "If that is in per cent, write 0.6"),
        ("knife", "protection", {"stop_on_envelope": 2}, "true"),
        ("parallel-shear", "material", {"notch_ratio": 0.26}, "no later than its peak"),
        ("parallel-shear", "material", {"thickness_mm": 0.003}, "If that is in m, write 3"),
        ("parallel-shear", "material", {"metal": "brass"}, "copper, steel, aluminium"),
        ("inclined-shear", "blade", {"knife_angle_deg": 0.07}, "radians"),
        ("orthogonal", "material", {"friction_angle_deg": 45}, "outside the range"),
        ("orthogonal", "cut", {"feed_um": 100}, "Give either"),
        ("orthogonal", "cut", ROUND_TIP["cut"], "need the tip's shape"),
        ("orthogonal", "blade", {"lead_angle_deg": 45}, "either round or sharp"),
        ("orthogonal", "blade", {"lead_angle_deg": 100, "trail_angle_deg": 80}, "no tip"),
        ("composite", "material", {"fibre_angle_deg": 80}, "10 to 75°"),
        ("composite", "material", {"density_kg_m3": 1.6}, "g/cm³, write 1600"),
        ("composite", "blade", {"edge_radius_um": 33}, ""),
        ("learned", "blade", {"edge_limit_um": 0.3}, "If that is in mm, write 300"),
        ("learned", "blade", {"wear_rate_um_per_stroke": 0.1}, "needs the wedge"),
        ("knife", "material", {"cut_length_mm": 500}, ""),
    ],
)
def test_a_bad_value_is_refused_with_its_key_and_the_fix(process, table, keys, words):
    with pytest.raises(InputError) as refusal:
        loaded(process, **{table: keys})
    assert words in str(refusal.value)
    assert any(key in str(refusal.value) for key in keys)


def test_limits_that_span_two_tables_are_checked():
    with pytest.raises(InputError, match="twice nose_radius_um"):
        loaded("orthogonal", cut=ROUND_TIP["cut"], blade={"nose_radius_um": 800})
    with pytest.raises(InputError, match="no chip can flow"):
        loaded("composite", blade={"rake_angle_deg": -40}, material={"fibre_angle_deg": 50})


def test_a_published_metal_fills_in_only_what_is_missing():
    sheet = loaded(
        "parallel-shear", material={"metal": "Aluminum", "shear_stress_mpa": None, "notch_ratio": None}
    ).material
    assert (sheet.shear_stress_mpa.mean, sheet.indent_ratio.mean, sheet.notch_ratio.mean) == (110, 0.26, 0.54)


@pytest.mark.parametrize("table", ["", "[blade]", "[cut]", "[material]", "[tool]"])
@pytest.mark.parametrize(
    ("process", "keys", "force_n"),
    [
        (
            "inclined-shear",
            "width_mm=45 thickness_mm=3 shear_stress_mpa=450 indent_ratio=0.26 notch_ratio=0.37 knife_angle_deg=4",
            11793.0,
        ),
        ("orthogonal", "chip_thickness_mm=0.2 width_mm=3 shear_stress_mpa=400 friction_angle_deg=20", 754.68),
        (
            "composite",
            "shear_stress_mpa=90 depth_mm=0.1 edge_radius_um={min=9,max=11} fibre_angle_deg=30 inner_friction=0.6 "
            "flank_friction=0.3 rake_angle_deg=10 density_kg_m3=1600 speed_m_s=10",
            1.46285,
        ),
    ],
)
def test_calcs_names_work_as_keys_in_any_table(process, keys, force_n, table):
    job = parse_job("\n".join([f'process = "{process}"', table, *keys.split()]), "job.toml")
    assert expected_force_n(job) == pytest.approx(force_n, rel=1e-5)
    assert parse_job(to_toml(job), "the board") == job


def test_a_steep_fibre_angle_is_allowed_with_a_warning():
    assert loaded("composite").warnings == ()
    assert "70°" in loaded("composite", material={"fibre_angle_deg": 70}).warnings[0]


def test_a_length_that_could_be_in_metres_is_questioned():
    assert loaded("knife").warnings == loaded("inclined-shear").warnings == ()
    assert "metres" in loaded("knife", blade={"cut_length_mm": 1.2}).warnings[0]
    assert "metres" in loaded("inclined-shear", material={"width_mm": 1.25}).warnings[0]
