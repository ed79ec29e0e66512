import os
import shutil
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).parents[2]
PROGRAM = os.environ.get("PRXML") or str(Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).absolute() / "debug/prxml")
expect.set_options(timeout=30_000)


@pytest.fixture
def prxml():
    return lambda *arguments: subprocess.run([PROGRAM, *map(str, arguments)], cwd=ROOT, capture_output=True, text=True, check=True).stdout


@pytest.fixture
def serve():
    """Starts `prxml serve`, and gives the address that it prints."""
    servers = []

    def start(*arguments):
        servers.append(subprocess.Popen([PROGRAM, "serve", *map(str, arguments)], cwd=ROOT, stdout=subprocess.PIPE, text=True))
        return servers[-1].stdout.readline().strip()

    yield start
    for server in servers:
        server.kill()
        server.communicate()


@pytest.fixture(scope="session")
def browser():
    path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    assert path, "Chromium is not on PATH; install it, or set CHROMIUM"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser):
    """The test fails if a script does, or if the content security policy has to step in."""
    page, faults = browser.new_page(viewport={"width": 1280, "height": 800}), []
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
    yield page
    page.close()
    assert faults == []
