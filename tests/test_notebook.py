"""The example notebook in a real browser, on a Jupyter server of its own whose kernel has no display."""

import contextlib
import io
import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains

import ropetrace as rt

EXAMPLE = Path(__file__).parent.parent / "examples" / "live_view.ipynb"
PANEL = "window.jupyterapp?.shell.currentWidget"
RUN = f"""
const [code, done] = arguments, kernel = {PANEL}.sessionContext.session.kernel;
kernel.requestExecute({{code, user_expressions: {{answer: "answer"}}}}).done.then(reply => done(reply.content));
"""


def wait_for(find, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := find()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.1)
    return found


@contextlib.contextmanager
def jupyter(folder):
    """Yields the address of the example."""
    shutil.copy(EXAMPLE, folder)
    own = {f"JUPYTER_{kind}_DIR": str(folder / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    own |= {"IPYTHONDIR": str(folder / "ipython"), "JUPYTER_TOKEN": secrets.token_hex()}
    environment = {name: value for name, value in os.environ.items() if "DISPLAY" not in name} | own
    flags = "--no-browser --allow-root --ip=127.0.0.1 --port=0 --JupyterNotebookApp.expose_app_in_browser=True"
    command = [sys.executable, "-m", "notebook", *flags.split(), "--LabApp.news_url=None"]
    with (
        (folder / "log").open("w") as log,
        subprocess.Popen(command, cwd=folder, env=environment, stderr=log) as server,
    ):

        def address():
            assert server.poll() is None, (folder / "log").read_text()
            with contextlib.suppress(StopIteration, ValueError):
                return json.loads(next((folder / "RUNTIME").glob("jpserver-*.json")).read_text())["url"]

        try:
            yield f"{wait_for(address)}notebooks/{EXAMPLE.name}?token={own['JUPYTER_TOKEN']}"
        finally:
            server.terminate()


def chromium(folder):
    """It can reach this machine and no other."""
    options = webdriver.ChromeOptions()
    flags = "--headless --no-sandbox --disable-gpu --disable-dev-shm-usage --no-proxy-server --window-size=900,1600"
    for flag in (
        *flags.split(),
        f"--user-data-dir={folder / 'browser'}",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ):
        options.add_argument(flag)
    options.ignore_local_proxy_environment_variables()
    driver = shutil.which("chromedriver")
    assert driver, "install chromium and its driver, as tools/test.py does"
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_example_runs_and_its_view_follows_the_mouse_and_other_cells(tmp_path):
    with jupyter(tmp_path) as address, chromium(tmp_path) as browser:
        browser.set_script_timeout(400)
        browser.get(address)
        wait_for(lambda: browser.execute_script(f"return {PANEL}?.sessionContext?.session?.kernel?.status == 'idle'"))

        def run(code):
            reply = browser.execute_async_script(RUN, f"answer = None\n{code}")
            assert reply["status"] == "ok", reply
            return reply["user_expressions"]["answer"]["data"]["text/plain"]

        run("import ropetrace.notebook.canvas as canvas; canvas._FRAMES_AT_REST = 2")  # which saves time
        browser.execute_async_script(
            "window.jupyterapp.commands.execute('notebook:run-all-cells').then(() => arguments[0]())"
        )
        cells = browser.execute_script(f"return {PANEL}.model.toJSON().cells")
        outputs = [output for cell in cells for output in cell.get("outputs", ())]
        assert [output for output in outputs if output["output_type"] == "error"] == []
        assert sum("image/png" in output.get("data", ()) for output in outputs) == 2  # the view, once, and the still

        (image,) = wait_for(lambda: browser.find_elements("css selector", ".renderview-view"))
        browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", image)

        def count(channel):
            """Of the pixels on the screen that are mostly of this channel."""
            pixels = np.asarray(PIL.Image.open(io.BytesIO(image.screenshot_as_png)).convert("RGB"), int)
            return (pixels[..., channel] > 25 + np.delete(pixels, channel, 2).max(2)).sum()

        wait_for(lambda: count(2) > 1000)  # the block, which a later cell than the view's made blue
        K, R, t = rt.load("cornell").camera().to_opencv((320, 240))
        x, y, depth = K @ (R @ (0.35, 0.3, 0.6) + t)
        ActionChains(browser).move_to_element_with_offset(
            image, round(x / depth - 160), round(y / depth - 120)
        ).click().perform()
        wait_for(lambda: "short block" in browser.find_element("css selector", ".renderview-wrapper").text)
        assert run("answer = clicks == [block] == [view.picked], round(float(view.point[1]), 1)") == "(True, 0.3)"

        green = count(1)
        ActionChains(browser).drag_and_drop_by_offset(image, -25, 0).perform()
        wait_for(lambda: count(1) < 0.5 * green)  # the green wall has turned away
        assert float(run("answer = float(view.camera.eye[0])")) > 0.5

        run("scene.settings.effects = 'vec3 effect(ivec2 pixel) { return oops; }'")
        wait_for(lambda: "oops" in browser.find_element("css selector", ".renderview-wrapper").text)
        run("scene.settings.effects = (); view.picked.visible = False")
        wait_for(lambda: count(2) < 20)
        assert run("view.close(); answer = view.error") == "''"


def test_outside_a_notebook_it_opens_the_window(monkeypatch):
    opened, scene = [], rt.Scene()
    monkeypatch.setattr("ropetrace.viewer.view", lambda *arguments, **options: opened.append(arguments))
    assert rt.show(scene) is None and opened == [(scene, None)]
    with pytest.raises(rt.InputError, match="must be a Scene"):
        rt.show("cornell")
