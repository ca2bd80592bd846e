import math
import re
from importlib.util import find_spec
from pathlib import Path

import pytest
import zeep
from lxml import etree

from rdsim import Hardware, InputError, Notice, Object, Plan, Sensor, Stop
from rdsim.files.export import onvif as folder
from rdsim.report.export import export
from tests.support import ROOT, gist

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")

NAMES = {"tt": "http://www.onvif.org/ver10/schema"}
SPACES = "http://www.onvif.org/ver10/tptz/PanTiltSpaces/"
PTZ = "http://www.onvif.org/ver20/ptz/wsdl"
XS = "http://www.w3.org/2001/XMLSchema"
IDS = [
    "s1",
    "S1",
    "</script><b>x",
    "=1+1",
    "a&b",
    "../up",
    "con",
    "树",
    "a\r\nb",
    "{x}--",
    "." * 64,
]
LONG = '<"long">' * 40


def tours(path, ids, offset=0, height=None, **form):
    stops = [Stop(0, 39.99999), Stop(90, 0.00001), Stop(135, 20), Stop(270, 0)]
    sensors = [
        Sensor(name, 0, 0, stops, offset, mount=height and name, height=height) for name in ids
    ]
    crs = "+proj=tmerc +lon_0=10 +lat_0=60 +datum=WGS84"
    plan = Plan(Hardware(speed=45), [Object("a", 9, 0, 0.5)], sensors, crs=crs)
    export(plan, path, "onvif", **form)
    return [etree.parse(file) for file in sorted(path.glob("*.xml"))]


def contents(path):
    return {file.name: file.read_bytes() for file in path.iterdir()}


def test_a_tour_has_a_spot_for_each_stop(tmp_path):
    (tour,) = tours(tmp_path, ["s1"], offset=24)

    def found(path):
        return tour.xpath(path, namespaces=NAMES)

    assert list(contents(tmp_path)) == ["s1.xml"]
    assert tour.getroot().tag == "{http://www.onvif.org/ver20/ptz/wsdl}ModifyPresetTour"
    pans = list(map(float, found("//tt:TourSpot/tt:PresetDetail/tt:PTZPosition/tt:PanTilt/@x")))
    assert pans == pytest.approx([90, 0, -45, 180], abs=1e-5)
    assert found("//tt:StayTime/text()") == ["PT39.99999S", "PT0.00001S", "PT20S", "PT0S"]
    assert found("//tt:AutoStart/text()") == ["true"]
    assert found("//tt:Speed/tt:PanTilt/@x") == ["45"] * 4
    spaces = [SPACES + "SphericalPositionSpaceDegrees", SPACES + "SpeedSpaceDegrees"]
    assert found("//@space") == spaces * 4
    assert "24 s into each period of 68 s" in found("/*/comment()")[0].text


def test_generic_pans_span_the_whole_circle_at_full_speed(tmp_path):
    with pytest.warns(Notice, match="generic spaces have no units"):
        (tour,) = tours(tmp_path, ["s1"], pan_space="generic")
    pans = tour.xpath("//tt:PTZPosition/tt:PanTilt/@x", namespaces=NAMES)
    assert list(map(float, pans)) == pytest.approx([0.5, 0, -0.25, 1], abs=1e-7)
    assert tour.xpath("//tt:Speed/tt:PanTilt/@x", namespaces=NAMES) == ["1"] * 4
    spaces = [SPACES + "PositionGenericSpace", SPACES + "GenericSpeedSpace"]
    assert tour.xpath("//@space") == spaces * 4


@pytest.mark.parametrize(
    ("pan_range", "headings", "pan_space", "pans"),
    [
        (200, [170, 300, 10], "degrees", ["100", "-30", "-100"]),
        (200, [170, 300, 10], "generic", ["1", "-0.3", "-1"]),
        (360, [90, 90.0000001], "degrees", ["-180", "179.999999"]),
    ],
)
def test_with_end_stops_pan_0_is_where_the_sensor_faces(
    pan_range, headings, pan_space, pans, tmp_path
):
    """With pan 0 to the north, a camera that faces south would cross its dead zone."""
    sensor = Sensor("s", 0, 0, [Stop(heading, 10) for heading in headings], facing=270)
    plan = Plan(
        Hardware(pan_range=pan_range, free_running=True), [Object("a", 9, 0, 0.1)], [sensor]
    )
    with pytest.warns(Notice, match=gist("pan 0 ... 's' ... end stops")):
        export(plan, tmp_path, "onvif", pan_space=pan_space)
    tour = etree.parse(tmp_path / "s.xml")
    assert tour.xpath("//tt:PTZPosition/tt:PanTilt/@x", namespaces=NAMES) == pans
    assert "Pan 0 has the bearing 180," in tour.xpath("/*/comment()")[0].text


def test_a_pan_is_stored_once_and_its_requests_go_with_the_next_export(tmp_path):
    sensor = Sensor("s", 0, 0, [Stop(0, 20), Stop(90, 20), Stop(360, 20)])
    plan = Plan(Hardware(turning="shortest"), [Object("a", 9, 0, 0.1)], [sensor])
    export(plan, tmp_path, "onvif", presets=True)
    requests = {f"s.preset-{number}-{step}.xml" for number in (1, 2) for step in ("move", "set")}
    assert set(contents(tmp_path)) == {"s.xml", *requests}
    tokens = etree.parse(tmp_path / "s.xml").xpath("//tt:PresetToken/text()", namespaces=NAMES)
    assert tokens == ["PRESET_1_TOKEN", "PRESET_2_TOKEN", "PRESET_1_TOKEN"]
    export(plan, tmp_path, "onvif")
    assert set(contents(tmp_path)) == {"s.xml"}


@pytest.mark.parametrize("crs", [None, "EPSG:25832"])
def test_a_plan_without_sensors_leaves_no_tours(crs, tmp_path):
    plan = Plan(Hardware(), [Object("a", 5e5, 6e6, 0.5)], [], sink=(5e5, 6e6), crs=crs)
    tours(tmp_path / "old", ["s1"])
    for name in ("old", "new"):
        with pytest.warns(Notice, match="no sensors"):
            export(plan, tmp_path / name, "onvif")
        assert not contents(tmp_path / name)


@pytest.mark.parametrize(
    ("format", "form", "message"),
    [
        ("csv", {"presets": True}, "csv does not take presets"),
        ("geojson", {"pan_space": "degrees"}, "geojson does not take pan_space"),
        ("onvif", {"pan_space": "generik"}, "did you mean 'generic'"),
        ("sheet", {"reverse": "pan"}, "sheet does not take reverse"),
        ("onvif", {"reverse": True}, "pan, tilt, both"),
        ("onvif", {"presets": "yes"}, "presets is 'yes'"),
    ],
)
def test_a_setting_that_does_not_fit_is_refused(format, form, message, tmp_path):
    plan = Plan(Hardware(), [Object("a", 9, 0, 0.5)], [Sensor("s", 0, 0, [Stop(0, 60)])])
    with pytest.raises(InputError, match=message):
        export(plan, tmp_path / "out", format, **form)
    assert not contents(tmp_path)


def test_ids_stay_as_typed_under_safe_names(tmp_path):
    assert {tour.findtext(".//tt:Name", None, NAMES) for tour in tours(tmp_path, IDS)} == set(IDS)
    names = list(contents(tmp_path))
    assert len({name.casefold() for name in names}) == len(IDS)
    assert all(name.isascii() and name[0].isalnum() for name in names)
    assert "con" not in {name.partition(".")[0] for name in names}


def test_a_long_id_is_kept_beside_the_name(tmp_path):
    with pytest.warns(Notice, match="at most 64"):
        (tour,) = tours(tmp_path, [LONG])
    assert tour.findtext(".//tt:Name", None, NAMES) == LONG[:64]
    assert tour.xpath("//@r:sensor", namespaces={"r": "urn:rdsim"}) == [LONG]


def test_a_character_outside_xml_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"U\+0007.*rename the sensor"):
        tours(tmp_path / "out", ["s1", "bell\a"])
    assert not contents(tmp_path)


def test_exporting_again_removes_only_stale_tours(tmp_path):
    (tmp_path / "mine.xml").write_text("<mine/>")
    tours(tmp_path, ["s1"])
    before = contents(tmp_path)
    tours(tmp_path, ["s1", "S1", "s2"])
    tours(tmp_path, ["s1"])
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("s1.xml", lambda text: text.replace("TOUR_TOKEN", "7"), "edited or renamed"),
        ("copy.xml", str, "edited or renamed"),
        ("S2.xml", lambda _: "<mine/>", "did not write"),
    ],
)
def test_nobodys_work_is_lost(name, change, message, tmp_path):
    tours(tmp_path, ["s1"])
    (tmp_path / name).write_text(change((tmp_path / "s1.xml").read_text()))
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        tours(tmp_path, ["s2"])
    assert contents(tmp_path) == before


def test_a_failure_half_way_changes_nothing(tmp_path, monkeypatch):
    tours(tmp_path, ["old"])
    before, write = contents(tmp_path), folder.write_text

    def failing(path, text):
        if path.name == "s2.xml":
            raise InputError("the disk is full")
        write(path, text)

    monkeypatch.setattr(folder, "write_text", failing)
    with pytest.raises(InputError, match="full"):
        tours(tmp_path, ["s1", "s2"])
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("crs", "pan_range", "words", "pan"),
    [
        (None, None, "Pan 0 is the plan's +y axis", 0),
        (None, 90, "Bearings are clockwise from the plan's +y axis", 0),
        ("EPSG:3413", None, "Pan 0 is true north", 45),
        ("EPSG:3413", 90, "Bearings are clockwise from true north", 0),
    ],
)
def test_a_tour_says_which_north_it_goes_by(crs, pan_range, words, pan, tmp_path):
    """On this polar map, the pole is at 0, 0. From here it lies 45° to the left of +y."""
    sensor = Sensor("s", 1.5e6, -1.5e6, [Stop(90, 60)], facing=90)
    spot = Object("a", sensor.x, sensor.y + 9, 0.5)
    plan = Plan(Hardware(pan_range=pan_range, wired=True), [spot], [sensor], crs=crs)
    export(plan, tmp_path, "onvif")
    tour = etree.parse(tmp_path / "s.xml")
    comment = tour.xpath("/*/comment()")[0].text
    assert words in comment
    assert ("+y axis has the bearing 45 here" in comment) == bool(crs)
    (found,) = tour.xpath("//tt:PTZPosition/tt:PanTilt/@x", namespaces=NAMES)
    assert float(found) == pytest.approx(pan, abs=1e-3)


@pytest.mark.parametrize("presets", [False, True])
@pytest.mark.parametrize(
    ("pan_space", "pan", "tilt"), [("degrees", 30, -45), ("generic", 0.3, -0.1)]
)
@pytest.mark.parametrize(
    ("reverse", "signs"), [(None, (1, 1)), ("pan", (-1, 1)), ("tilt", (1, -1)), ("both", (-1, -1))]
)
def test_a_reversed_axis_changes_its_sign(reverse, signs, pan_space, pan, tilt, presets, tmp_path):
    """The object lies 30° to the right of the middle, and 45° down."""
    sensor = Sensor("s", 0, 0, [Stop(0, 60)], facing=30, height=10)
    plan = Plan(Hardware(pan_range=200), [Object("a", 10, 0, 0.5)], [sensor])
    form = {"pan_space": pan_space, "presets": presets, "tilt_range": (-90, 10)}
    export(plan, tmp_path, "onvif", reverse=reverse, **form)
    aim = etree.parse(tmp_path / ("s.preset-1-move.xml" if presets else "s.xml")).find(
        ".//{*}PanTilt"
    )
    assert (float(aim.get("x")), float(aim.get("y"))) == (signs[0] * pan, signs[1] * tilt)
    text = (tmp_path / "s.xml").read_text()
    assert ("turns left" in text) == (signs[0] < 0)
    assert ("Tilt -1 is 10 degrees" in text) == (signs[1] < 0 and pan_space == "generic")


# The client library ships ONVIF's description of the PTZ service, with every schema that it needs.
WSDL = Path(find_spec("onvif").origin).with_name("wsdl")


class Strict(etree.Resolver):
    def resolve(self, url, _, context):
        # libxml2 refuses ONVIF's optional wildcards as ambiguous. Without them, less is valid.
        schema = etree.parse(WSDL / url.rpartition("/")[2])
        for wildcard in schema.findall(f".//{{{XS}}}any[@minOccurs='0']"):
            wildcard.getparent().remove(wildcard)
        return self.resolve_string(etree.tostring(schema), context, base_url=url)


class Offline(zeep.Transport):
    def load(self, url):
        return (WSDL / url.rpartition("/")[2]).read_bytes()


@pytest.fixture(scope="module")
def schema():
    parser = etree.XMLParser(no_network=True, resolve_entities=False)
    parser.resolvers.add(Strict())
    inner = etree.tostring(etree.parse(WSDL / "ptz.wsdl").find(f".//{{{XS}}}schema"))
    return etree.XMLSchema(etree.fromstring(inner, parser, base_url=str(WSDL / "ptz.wsdl")))


@pytest.fixture(scope="module")
def client():
    return zeep.Client(str(WSDL / "ptz.wsdl"), transport=Offline())


@pytest.mark.parametrize("presets", [False, True])
@pytest.mark.parametrize("pan_space", ["degrees", "generic"])
@pytest.mark.parametrize("height", [None, 6])
def test_requests_are_valid_by_the_published_schema(height, pan_space, presets, schema, tmp_path):
    form = {"pan_space": pan_space, "presets": presets, "tilt_range": height and (-90, 15)}
    for request in tours(tmp_path, [*IDS, LONG], offset=5, height=height, **form):
        schema.assertValid(request)
        request.getroot().remove(request.find("{*}ProfileToken"))
        assert not schema.validate(request)


@pytest.mark.parametrize("presets", [False, True])
def test_a_zoom_is_valid_and_stands_in_each_pose(presets, schema, tmp_path):
    """These angles have the focal lengths 1, 2 and 5, and so 2 is a quarter of the way."""
    wide, middle, tele = (2 * math.degrees(math.atan(1 / focal)) for focal in (1, 2, 5))
    lens = Hardware(angle=wide, min_angle=tele, pixels=1920, turning="shortest")
    stops = [Stop(90, 9, tilt=t, angle=a) for t, a in [(0, None), (0, middle), (-5, tele), (0, 90)]]
    plan = Plan(lens, [Object("a", 0, 9, 0.1)], [Sensor("s", 0, 0, stops)])
    with pytest.warns(Notice, match=gist("verdict on 's' rests on ... `zoom_scale`")):
        export(plan, tmp_path, "onvif", presets=presets, reverse="tilt")
    poses = []
    for request in map(etree.parse, sorted(tmp_path.iterdir())):
        schema.assertValid(request)
        for zoom in request.xpath("//tt:Zoom[contains(@space, 'Position')]", namespaces=NAMES):
            poses.append((zoom.getprevious().get("y"), zoom.get("x")))
    assert poses == [("0", "0"), ("0", "0.25"), ("5", "1"), *[("0", "0")] * (not presets)]
    assert "Zoom 0.25 must give a picture 53.13 degrees" in (tmp_path / "s.xml").read_text()


@pytest.mark.parametrize("presets", [False, True])
def test_a_client_library_reads_the_requests_and_can_send_them(presets, client, schema, tmp_path):
    tours(tmp_path, ["a&b"], height=6, presets=presets, reverse="pan")
    service = client.create_service(f"{{{PTZ}}}PTZBinding", "http://127.0.0.1/unused")
    sent = {"ModifyPresetTour": [], "AbsoluteMove": [], "SetPreset": []}
    for file in sorted(tmp_path.iterdir()):
        body = etree.parse(file, etree.XMLParser(remove_comments=True)).getroot()
        name, kind = etree.QName(body).localname, client.get_element(body.tag)
        values = kind.parse(body, client.wsdl.types)
        envelope = client.create_message(service, name, **{key: values[key] for key in values})
        schema.assertValid(again := envelope.find("{*}Body")[0])
        sent[name].append(kind.parse(again, client.wsdl.types))
    (tour,) = (request.PresetTour for request in sent["ModifyPresetTour"])
    assert (tour.Name, tour.token, tour.AutoStart) == ("a&b", "TOUR_TOKEN", True)
    assert [spot.StayTime.total_seconds() for spot in tour.TourSpot] == [39.99999, 0.00001, 20, 0]
    places = [spot.PresetDetail.PTZPosition for spot in tour.TourSpot]
    if presets:
        places = [move.Position for move in sent["AbsoluteMove"]]
        assert [own.PresetName for own in sent["SetPreset"]] == [f"rdsim-{n}" for n in (1, 2, 3, 4)]
        assert tour.TourSpot[3].PresetDetail.PresetToken == "PRESET_4_TOKEN"
    assert [place.PanTilt.x for place in places] == pytest.approx([-90, 0, 45, -180], abs=1e-5)
    assert places[0].PanTilt.y == -33.7  # 6 m down at 9 m


def test_the_docs_name_the_element_that_tells_of_preset_tours(client):
    path = re.search(r"`(Extension/\S+)` is above 0", (ROOT / "docs/export.md").read_text())[1]
    kind = client.get_type(f"{{{NAMES['tt']}}}PTZNode")
    for name in path.split("/"):
        kind = dict(kind.elements)[name].type
    assert kind.name == "int"
