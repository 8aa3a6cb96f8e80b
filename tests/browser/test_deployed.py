import re

from playwright.sync_api import expect

from tests.support.deployments import deployment
from tests.support.servers import HTTP, ROOT, Process, free_port, program

NGINX = """daemon off; pid nginx.pid; error_log stderr; events {{}}
http {{
  access_log off; client_body_temp_path body; proxy_temp_path proxy; proxy_max_temp_file_size 0;
  fastcgi_temp_path proxy; uwsgi_temp_path proxy; scgi_temp_path proxy; client_body_buffer_size 1m;
  server {{ listen 127.0.0.1:{port}; {location} }}
}}"""


def test_behind_nginx_with_a_prefix_and_a_password_and_across_a_restart(visit, tmp_path):
    [documented] = re.findall(
        r"```nginx\n(.*?)```", (ROOT / "docs" / "deployment.md").read_text(encoding="utf-8"), re.S
    )
    with deployment("celery", tmp_path, [()], url_prefix="/vsl/", password="sesame") as server:
        port = free_port()
        (tmp_path / "nginx.conf").write_text(
            NGINX.format(port=port, location=documented.replace("8050", str(server.port)))
        )
        with Process([program("nginx"), "-p", tmp_path, "-e", "stderr", "-c", "nginx.conf"], tmp_path):
            url = f"http://127.0.0.1:{port}/vsl/"
            tab = visit(url, http_credentials={"username": "student", "password": "sesame"})
            assert HTTP.get(url).status_code == 401 and HTTP.get(f"{url}health").ok
            tab.type("control.vmin", 0.7)
            assert min(tab.traces("speed")["Gradient"]) > 0.69
            tab.page.get_by_role("tab", name="Learn").click()
            expect(tab.page.locator(".equation svg").first).to_be_visible()
            expect(tab.page.locator(".reading")).to_contain_text("Capacity is")
            tab.page.get_by_role("tab", name="Compare").click()
            with tab.context.expect_page() as opened:
                tab.page.get_by_role("link", name="cost J", exact=True).first.click()
            expect(opened.value.locator("h2:target")).to_have_text("Cost J")
            opened.value.close()
            assert tab.faults == []

            server.kill()
            tab.type("control.vmin", 0.8, "waiting")
            expect(tab.page.locator("#status")).to_contain_text("The server does not answer")
            expect(tab.page.locator("[data-slot=speed]")).to_have_attribute("data-stale", "")
            server.start()
            tab.settle()
            assert min(tab.traces("speed")["Gradient"]) > 0.79
            expect(tab.page.locator("#status")).to_be_empty()
            # The browser reports each request that the crash refused or cut short. After it, none may fail.
            assert tab.faults and all(re.search(r"502 \(Bad Gateway\)|net::ERR_", fault) for fault in tab.faults)
            tab.faults.clear()
            tab.type("control.vmin", 0.6)
            assert "vmin = 0.6" in tab.download("Save") and tab.faults == []
