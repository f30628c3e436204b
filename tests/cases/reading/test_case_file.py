import pytest

from cases import Case, InputError, builtin_cases, load_case
from tests.support import SMALL_CASE


@pytest.fixture
def read(tmp_path):
    def read(content, name="case.toml", overrides=None):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_case(path, overrides)

    return read


@pytest.mark.parametrize("name", builtin_cases())
def test_a_builtin_case_survives_json(name):
    case = load_case(name)
    assert case.name == name
    assert Case.model_validate_json(case.model_dump_json()) == case


@pytest.mark.parametrize(
    "content",
    [
        SMALL_CASE.encode("utf-8-sig"),
        SMALL_CASE.encode("utf-16"),
        b"\xfe\xff" + SMALL_CASE.encode("utf-16-be"),
        SMALL_CASE.replace("\n", "\r\n").encode(),
        f"# Zürich, 5 m², “quoted”\n{SMALL_CASE}".encode("cp1252"),
        SMALL_CASE.replace('"straight"', '"Straight"').replace("centre", "center").encode(),
    ],
    ids=["bom", "utf-16", "utf-16-be", "crlf", "cp1252", "spelling"],
)
def test_input_as_people_save_it(read, content):
    assert read(content, "café crème.toml") == read(SMALL_CASE)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("radius", "radious", r"crowd\.1\.radious: unknown key; did you mean radius"),
        ('"straight"', '"zigzog"', r"route\.kind: unknown name 'zigzog'; did you mean zigzag"),
        ("4.5", "4,5", r"density = 4,5.*decimal comma"),
        ("4.5", "nan", r"crowd\.1\.density: .*finite"),
        ("radius = 6", "radius = -6", r"crowd\.1\.radius: .*greater than 0"),
        ("radius = 6", 'radius = "6"', r"crowd\.1\.radius: .*number"),
        ("[2, 5]", "[]", "times: give at least one"),
        (
            '"straight"\ndirection = [2, 1]',
            '"shortest"\nexits = []',
            r"route\.exits: should not be empty",
        ),
        ("times = [2, 5]", "", "times: is missing"),
        ("[2, 5]", "[5, 2]", "times: each time must be later"),
        ("4.5", "6.5", "above the jam density"),
        ("format = 1", "format = 2", "format: 2 is newer"),
        ("[2, 1]", "[0, 0]", r"route\.direction"),
        ("[[crowd]]", "[crowd]", "double brackets"),
        ("beta = 0", "gamma = 2", "gamma belongs to diagram = 'weidmann'"),
        (
            '"straight"\ndirection = [2, 1]',
            '"function"\nfunction = "os.getcwd"',
            "only from Python",
        ),
    ],
)
def test_wrong_input_names_the_file_the_key_and_the_cause(read, old, new, message):
    with pytest.raises(InputError, match=rf"(?s)case\.toml: .*{message}"):
        read(SMALL_CASE.replace(old, new))


def test_crowds_may_not_add_up_to_more_than_jam(read):
    second = '[[crowd]]\nshape = "disc"\ncentre = [4, -4]\nradius = 3\ndensity = {}\n'
    assert len(read(SMALL_CASE + second.format(0.8)).crowd) == 2
    with pytest.raises(InputError, match=r"add up to 5\.5"):
        read(SMALL_CASE + second.format(1.0))


def test_overrides_reach_tables_and_crowds(read):
    case = read(SMALL_CASE, overrides={"model.beta": 0.25, "crowd.1.center": [1, 2]})
    assert (case.model.beta, case.crowd[0].centre) == (0.25, (1, 2))
    with pytest.raises(InputError, match="no such table"):
        read(SMALL_CASE, overrides={"crowd.2.radius": 1})


def test_a_misspelt_case_gets_the_nearest_name():
    with pytest.raises(InputError, match="did you mean spiral"):
        load_case("spirol")


def test_a_name_in_an_unknown_code_page_is_not_guessed(read):
    with pytest.raises(InputError, match="save it as UTF-8"):
        read(SMALL_CASE.replace("small", "толпа").encode("cp1251"))
