"""Working the page, and reading it back."""


def scrub(page, seconds):
    page.locator("#scrubber").fill(f"{seconds:g}")


def time_of(page):
    return float(page.input_value("#scrubber"))


def picture(page):
    return page.evaluate(
        """async () => {
            await new Promise(requestAnimationFrame);
            return document.getElementById("map").toDataURL();
        }"""
    )


def find(page, name):
    page.fill("#search", name)
    page.press("#search", "Enter")


def cells(page, table):
    return page.locator(f"#{table} tbody tr").evaluate_all(
        "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    )


def count_of(page, colour, canvas="#map"):
    """The pixels of just this red, green and blue."""
    return page.locator(canvas).evaluate(
        """async (canvas, colour) => {
            await new Promise(requestAnimationFrame);
            const { width, height } = canvas;
            const pen = new OffscreenCanvas(width, height).getContext("2d");
            pen.drawImage(canvas, 0, 0);
            const pixels = new Uint32Array(pen.getImageData(0, 0, width, height).data.buffer);
            const [wanted] = new Uint32Array(Uint8Array.of(...colour, 255).buffer);
            return pixels.filter((own) => own === wanted).length;
        }""",
        list(colour),
    )


INK, BLUE, GREY = (27, 36, 48), (0, 114, 178), (118, 129, 143)
FAILED, LIT = (201, 79, 0), (123, 47, 208)
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}
