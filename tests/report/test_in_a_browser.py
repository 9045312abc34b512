"""The pages' menus and buttons, in Chromium."""

import shutil

import pytest

from ishop_mip import read, solve
from tests.formats.test_mappings import PAID
from tests.support import ishop

webdriver = pytest.importorskip("selenium.webdriver")


@pytest.fixture(scope="module")
def browser():
    if not (driver := shutil.which("chromedriver")):
        pytest.skip("it needs chromedriver")
    options = webdriver.ChromeOptions()
    for flag in (
        "headless",
        "no-sandbox",
        "disable-dev-shm-usage",
        "disable-background-networking",
    ):
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened


def click(browser, selector):
    browser.find_element("css selector", selector).click()


def mapping_in(browser, file):
    return file(browser.find_element("id", "mapping").get_property("value"), "mapping.toml")


def test_the_menus_and_the_answers_make_a_mapping(browser, file, tmp_path):
    path = file(PAID.replace("Hook,3.1", "</script><b>'\"\\,0"))
    ishop("read", path, "--out", page := tmp_path / "reading.html")
    browser.get(page.as_uri())
    assert ishop("solve", path, "--mapping", mapping_in(browser, file)).exit_code == 2
    click(browser, "select[data-name='What I paid'] option[value=ignore]")
    click(browser, "input[data-choice*=Courier][data-choice*=shipping]")
    click(browser, "select[data-name^='</script>'] option[value=ignore]")
    assert solve(read(path, mapping=mapping_in(browser, file))).total == 16.75
    assert not browser.find_elements("tag name", "b")


def test_a_button_copies_a_cart(browser, file, tmp_path):
    offers, wanted = file("Card,Seller,Price\nBolt,x,1\nFox,y,2"), file("4 Bolt\n1 Fox", "list")
    ishop("solve", offers, "--list", wanted, "--out", page := tmp_path / "plan.html")
    browser.get(page.as_uri())
    permissions = {"permissions": ["clipboardReadWrite", "clipboardSanitizedWrite"]}
    browser.execute_cdp_cmd("Browser.grantPermissions", permissions)
    click(browser, "button[data-copies=cart-1]")
    pasted = browser.execute_async_script("navigator.clipboard.readText().then(arguments[0])")
    assert pasted.splitlines() == ["4 Bolt"]
