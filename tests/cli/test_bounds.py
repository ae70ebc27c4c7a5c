import pytest

QUEUE = "bounds --ca2 4 --cs2 4"


def test_text_says_what_is_proven(run):
    lines = [line.split() for line in run(f"{QUEUE} --rho 0.99")[1].splitlines()]
    assert ["tight_upper", "394.533", "conjectured*"] in lines
    assert ["daley_upper", "396.000", "proven"] in lines


@pytest.mark.parametrize("digits", ["", "--digits 30"])
def test_mean_service_replaces_rho(run, digits):
    options = f"--arrival-rate 3 --format csv {digits}"
    expected = run(f"table --ca2 4 --cs2 4 --rho 0.3 {options}")
    assert expected[0] == 0
    assert run(f"{QUEUE} --mean-service 0.1 {options}") == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "--rho --mean-service"),
        ("--mean-service 0.5", "needs --arrival-rate"),
        ("--mean-service 0.5 --rho 0.5", "not allowed"),
        ("--mean-service 0.5 --arrival-rate 3", "rho is 3 * 0.5 = 1.5: the queue is unstable"),
        ("--mean-service -1 --arrival-rate 3", "mean_service is -1.0"),
        ("--mean-service 1 --arrival-rate inf", "arrival_rate is inf"),
    ],
)
def test_bad_input(refused, options, message):
    assert message in refused(f"{QUEUE} {options}")
