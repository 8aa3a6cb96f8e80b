import contextlib
import re
import subprocess
import sys

import pytest

from tests.support.servers import HTTP, ROOT, Dashboard, Redis, wait_for
from tests.support.visitor import Visitor


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_serves_the_page_from_any_folder(source, tmp_path, monkeypatch):
    def run(*arguments):
        subprocess.run([sys.executable, "-m", *map(str, arguments)], check=True, capture_output=True)

    if source == "wheel":
        run("build", "--wheel", "--outdir", tmp_path, ROOT)
    site = tmp_path / "site"
    run(
        "pip",
        "install",
        "--no-deps",
        "--target",
        site,
        *tmp_path.glob("*.whl"),
        *[f"git+{ROOT.as_uri()}"] * (source == "git"),
    )
    (site / "assets" / "marker.css").write_text("/* Only in the installed copy. */")
    monkeypatch.setenv("PYTHONPATH", str(site))
    with contextlib.ExitStack() as stack:
        # With Redis there is no pool, which would compile every kernel a second time.
        settings = {"workers": 1} if source == "wheel" else {"redis_url": stack.enter_context(Redis(tmp_path)).url}
        dashboard = stack.enter_context(Dashboard(tmp_path, [site / "bin" / "vsl-dashboard"], **settings))
        wait_for(dashboard.health)
        assets = re.findall(r'"/?(assets/[^"?]+)', HTTP.get(dashboard.url).text)
        assert {"assets/marker.css", "assets/scripts/main.js", "assets/icons/logo.svg"} <= set(assets)
        assert all(HTTP.get(dashboard.url + asset).ok for asset in assets)
        assert (site / "vsl_core" / "reporting" / "export" / "templates" / "report.html").exists()
        assert all(HTTP.get(f"{dashboard.url}help/{page}").ok for page in ("glossary", "images/compare.png"))
        if source == "wheel":  # This copy has no compiled kernels yet.
            visitor = Visitor(dashboard.url).ask(["instantaneous"])
            assert "compiling their kernels" in visitor.text("headline")
            assert visitor.finish(180).cost() == "0.02100"
