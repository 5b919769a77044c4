"""Which channel is read, and in what unit."""

import numpy as np
import pytest

from centralpulse import RecordingError
from helpers.recording_samples import PRESSURE, lines


def table(headings, values=PRESSURE):
    return f"time_s,{headings}\n" + lines("{t}" + ",{p}" * len(headings.split(",")), values=values)


@pytest.mark.parametrize(
    ("headings", "chosen"),
    [
        ("PAP (mmHg),CVP (mmHg),ART1 (mmHg),PLETH", "ART1"),
        ("ETCO2 (mmHg),PetCO2 (mmHg),Kanal 2 (mmHg)", "Kanal 2"),
        ("ABP_SYS,ABPMean,fiDIA (mmHg),reBAP (mmHg)", "reBAP"),
        ("Finger (mmHg),Mean Arterial (mmHg),Systolic (mmHg),HCU Pressure (mmHg)", "Finger"),
        ("aortic_mmhg,radial_mmhg", "radial"),
        ("aortic_flow_ml_s,aortic_pressure_mmhg", "aortic_pressure"),
        ("Pressure (aortic),Pressure (radial)", "Pressure (radial)"),
        ("Cuff pressure (mmHg),BloodPressure", "BloodPressure"),
        ("heart,start,pressure", "pressure"),
        ("ECG,PPG", "PPG"),
        ("A0,Marker", "A0"),
    ],
)
def test_the_arterial_channel_is_chosen(read_text, headings, chosen):
    assert read_text(table(headings)).channel == chosen


@pytest.mark.parametrize(
    "headings",
    [
        "ABP (mmHg),ART (mmHg)",
        "radial,femoral",
        "P1 (mmHg),P2 (mmHg)",
        "a,b",
        "ECG,Pressure (cmH2O)",
        "PAP (mmHg)",
        "II (mV),PA (mmHg),CVP (mmHg)",
        "ICP,Resp",
    ],
)
def test_with_several_or_none_it_asks(read_text, headings):
    with pytest.raises(RecordingError, match=f"--channel .* 1 {headings[0]}"):
        read_text(table(headings))


@pytest.mark.parametrize("wanted", ["MCA L", "mca_l", "MCA L (cm/s)", "mcal [cm/s]", "2", 2])
def test_a_channel_by_name_or_number(read_text, wanted):
    assert read_text(table("ABP,MCA L (cm/s),MCA R (cm/s)"), wanted).channel == "MCA L"


@pytest.mark.parametrize("wanted", ["MCA", "0", "4", "", "nothing"])
def test_a_name_that_fits_several_or_none_lists_them(read_text, wanted):
    with pytest.raises(RecordingError, match="1 ABP, 2 MCA L, 3 MCA R"):
        read_text(table("ABP,MCA L,MCA R"), wanted)


def test_without_a_header_a_channels_number_is_its_column(read_text):
    np.testing.assert_array_equal(read_text(lines("{t},{e},{p}"), 3).samples, PRESSURE)


@pytest.mark.parametrize(
    ("heading", "per_mmhg"),
    [
        ("ABP (kPa)", 0.1333224),
        ("p_Pa", 133.3224),
        ("ABP_kPa_raw", 0.1333224),
        ("ABP [cmH₂O]", 1.35951),
        ("ABP in mm Hg", 1),
    ],
)
def test_pressures_become_mmhg(read_text, heading, per_mmhg):
    recording = read_text(table(heading, PRESSURE * per_mmhg))
    assert recording.calibrated
    np.testing.assert_allclose(recording.samples, PRESSURE, rtol=1e-5)


def test_a_unit_stated_above_the_table(read_text):
    recording = read_text("# Units: kPa\n" + lines("{t},{p}", values=PRESSURE * 0.1333224))
    np.testing.assert_allclose(recording.samples, PRESSURE, rtol=1e-5)


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("ABP (mV)", PRESSURE),
        ("radial_counts", PRESSURE),
        ("PPG", PRESSURE),
        ("Voltage", PRESSURE),
        ("Pressure (millivolts)", PRESSURE),
        ("Pressure (arbitrary units)", PRESSURE),
        ("ABP", PRESSURE / 100),
        ("ABP", PRESSURE * 20),
        ("value", PRESSURE.round()),
    ],
)
def test_volts_and_counts_stay_uncalibrated(read_text, heading, values):
    recording = read_text(table(heading, values))
    assert not recording.calibrated
    np.testing.assert_array_equal(recording.samples, values)


def test_a_line_open_to_air_for_most_of_the_time_is_still_in_mmhg(read_text):
    assert read_text(table("ABP", np.where(np.arange(500) < 350, 0.1, PRESSURE))).calibrated
