from stochsupply.methods import Schema
from stochsupply.methods.options import tuning
from stochsupply.program import Result, Status
from stochsupply.study import Study
from stochsupply.study.frames import changed_keys, varied_keys
from stochsupply.study.runs import Run


class Keys(Schema):
    size: int = 1
    scale: float = tuning(1.5, "a key that is stored only if it is set")


def test_a_key_that_is_not_stored_shows_its_default():
    runs = [
        Run("main", str(keys), keys, "auto", "auto", "strong", {}, Result(Status.NO_SOLUTION))
        for keys in (Keys(scale=scale).model_dump() | {"seed": 1} for scale in (1.5, 2))
    ]
    frame = Study(Keys, columns={"changed": changed_keys(Keys)}).frame(runs)
    assert "scale" not in runs[0].parameters
    assert (frame.scale.tolist(), frame.changed.tolist()) == ([1.5, 2], ["", "scale=2.0"])
    assert varied_keys(Keys, frame[:1], []) == []
    assert [key.key for key in varied_keys(Keys, frame, [])] == ["scale"]
