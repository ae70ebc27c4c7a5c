import pickle

import pytest

import extremal as ex
from extremal._lib.doubts import Doubt, Doubted, Remedy

EMPTY = Remedy.of_argument("set {}", "start_empty")


@pytest.mark.parametrize(
    ("doubt", "in_python", "in_command"),
    [
        (Doubt("rough"), "rough", "rough"),
        (Doubt("rough", EMPTY), "rough: set start_empty", "rough: set --start-empty"),
        (Doubt("a: b", "wait", Remedy("call f", "")), "a: b; wait, or call f", "a: b; wait"),
        (Doubt("rough", other_way=Remedy("call f", "")), "rough: call f", "rough"),
    ],
)
def test_each_face_has_its_own_advice(doubt, in_python, in_command):
    assert (str(doubt), doubt.worded(for_command=True)) == (in_python, in_command)


def test_the_warning_is_plain_text_and_can_cross_to_another_process():
    with pytest.warns(ex.AccuracyWarning, match="rough") as caught:
        assert Doubted(7, [Doubt("rough", EMPTY)]).warned() == 7
    (warning,) = caught
    assert warning.filename == __file__
    assert pickle.loads(pickle.dumps(warning.message)).args == ("rough: set start_empty",)
