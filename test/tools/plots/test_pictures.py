import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image

from rfho_planner.tools.commands.cli import main
from rfho_planner.tools.plots import drawing
from rfho_planner.tools.plots.animation import save_animation
from rfho_planner.tools.plots.pictures import replay, save_picture
from rfho_planner.tools.sim.recorder import Recorder


def pixels_in(image, colour):
    """How many pixels of the world's panel, which lies above the charts here, have this colour."""
    pixels = np.asarray(image.convert("RGB"))[: image.height * 6 // 10]
    return np.count_nonzero(np.abs(pixels - 255 * np.array(to_rgb(colour))).max(axis=2) < 12)


def test_a_run_is_drawn_and_animated(scenario_file, tmp_path):
    path = scenario_file("obstacles: [{x: 2, y: 0.1, radius: 0.4}]", "-1,a,3,2,0.3\n9,a,0,1,0.3\n")
    arguments = ["--out", str(tmp_path), "--plot", "--animate", "--set", "goal.x=4"]
    assert main(["run", str(path), *arguments]) == 0
    with Image.open(tmp_path / "plain.png") as picture:
        assert pixels_in(picture, drawing.WALL) > 5000
        assert pixels_in(picture, drawing.SPEED(1.0)) > 200
    with Image.open(tmp_path / "plain.gif") as animation:
        assert animation.n_frames > 30
        before = pixels_in(animation, drawing.SPEED(1.0))
        animation.seek(animation.n_frames - 1)
        assert pixels_in(animation, drawing.SPEED(1.0)) > before + 100


@pytest.mark.parametrize("more", ["", "obstacles: [{x: 0, y: 0, radius: 1}]"])
@pytest.mark.parametrize("seconds", [0, 0.1])
def test_a_run_that_ends_at_once_can_be_drawn(scenario, tmp_path, more, seconds):
    recorder = Recorder(scenario(more))
    recorder.apply((0, 0), seconds)
    for save, name in ((save_picture, "a.png"), (save_animation, "a.gif")):
        save(scenario(more), recorder.finish("blocked"), tmp_path / name)
        with Image.open(tmp_path / name) as image:
            assert pixels_in(image, drawing.GOAL) > 20


def test_the_drawn_motion_is_the_true_one_up_to_its_end(scenario):
    recorder = Recorder(scenario("obstacles: [{x: 1, y: 0, radius: 0.2}]"))
    recorder.apply((1, 0), 0.5)
    recorder.apply((1, 0), 1.0)
    motion = replay(scenario(), recorder.finish("timeout"))
    assert motion.times[-1] == pytest.approx(1.0, abs=0.003)
    np.testing.assert_allclose(motion.positions[:, 0], motion.times**2 / 2, atol=1e-9)
    np.testing.assert_allclose(motion.speeds, motion.times, atol=1e-9)


def test_a_name_in_another_script_is_drawn_without_warnings(scenario_file, tmp_path, recwarn):
    path = scenario_file().rename(tmp_path / "倉庫 गोदाम.yaml")
    assert main(["run", str(path), "--out", str(tmp_path), "--plot", "--set", "goal.x=1"]) == 0
    assert path.with_suffix(".png").exists()
    assert not [w for w in recwarn if issubclass(w.category, UserWarning)]
