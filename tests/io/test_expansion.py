import pytest

from intertrack.core.errors import InputError
from intertrack.io import format_dictionary, parse_dictionary, read_dictionary


def same(dictionary, text):
    assert format_dictionary(dictionary) == format_dictionary(parse_dictionary(text))


@pytest.fixture
def case(tmp_path):
    """Writes files into a case whose path has a space and an accent, and reads the first."""
    folder = tmp_path / "écoulement 1"

    def read(files):
        for name, text in {**files, "system/.keep": ""}.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text)
        return read_dictionary(folder / next(iter(files)))

    return read


@pytest.mark.parametrize(
    "macro",
    ["$a.b", "$a/b", "$:a.b", "${/a/b}", "$!a/b", "$..a.b", "$../a/b", "${${name}.b}", "$x.y"]
    + ["$[(scalar)a.b]", "${absent:-7}", "${{ 3 + 4 }}", "-$minus", "#neg $minus", "$:c.d"],
)
def test_macro_forms(macro):
    d = parse_dictionary(f"a {{ b 7; }} x.y 7; name a; minus -7; c {{ d 7; e {macro}; }}")
    assert d.subdict("c").tokens("e") == (7,)


@pytest.mark.parametrize(
    ("text", "expanded"),
    [
        ("p { a 1; b 2; } q { $p b 0; }", "p { a 1; b 2; } q { a 1; b 0; }"),
        ('"(U|k)" { a 1; } q { $U; }', '"(U|k)" { a 1; } q { a 1; }'),
        ("p { s { a 1; } } q { $p; s { a 2; } }", "p { s { a 1; } } q { s { a 2; } }"),
        ("p { a 1; } q { p { $p; } }", "p { a 1; } q { p { a 1; } }"),
        ('v 1; b { ".*" { x 0; } c { y $v; } }', 'v 1; b { ".*" { x 0; } c { y 1; } }'),
        ("a 1; a #eval{ $a + 1 }; a ($a $a);", "a (2 2);"),
        ("n inlet; $n { a 1; }", "n inlet; inlet { a 1; }"),
        ("n 1; #word{ p_$n } 2;", "n 1; p_1 2;"),
        ("a { x 1; } a { y 2; } a/x 3;", "a { x 3; y 2; }"),
        ("#inputMode overwrite\na { x 1; } a { y 2; }", "a { y 2; }"),
        ("a 1; #default a 2; #default b 3;", "a 1; b 3;"),
        ('a 1; b 2; c1 3; d 4; #remove a\n#remove (b "c.*")', "d 4;"),
        ("#if 0\na $no;\n#elif yes\na 2;\n#else\na 3;\n#endif", "a 2;"),
        ("#if no\n#if yes\na 1;\n#else\na 2;\n#endif\n#endif", ""),
        ("s x; #ifeq $s x\na 1;\n#endif\n#ifeq $no x\na 2;\n#endif", "s x; a 1;"),
        ('#if #eval "${FOAM_API:-0} >= 1910"\na 1;\n#endif', "a 1;"),
        ('n 7; a #calc "$n/2"; b #eval "$n/2"; c #calc "$n/2.0";', "n 7; a 3; b 3.5; c 3.5;"),
        ("a -2; b #eval #{ 1-$a #};", "a -2; b 3;"),
        ("v (1 2 3); w #eval{ $v.y() * $[(vector)v] };", "v (1 2 3); w (2 4 6);"),
        ("f uniform 2; g #eval{ 2*$f };", "f uniform 2; g 4;"),
        ("n 2; d [0 $n 0 0 0];", "n 2; d [m^2];"),
    ],
)
def test_expansion(text, expanded):
    same(parse_dictionary(text), expanded)


def test_environment(monkeypatch):
    monkeypatch.setenv("CELLS", "40")
    assert parse_dictionary('".*" 1; n $CELLS;').label("n") == 40


def test_includes(case):
    d = case(
        {
            "0/U": """FoamFile { object U; }
                #include "near"
                #include "<system>/tagged"
                #include "$FOAM_CASE/constant/other";
                #includeIfPresent "absent"
                #includeIfPresent "absent"
                #sinclude "$UNSET_FOLDER/absent"
                list (0 #include "numbers");
                far $../system/tagged!b;""",
            "0/near": "FoamFile { object near; } a 1;",
            "0/numbers": "1 2",
            "system/tagged": "b 2;",
            "constant/other": "\nc $a;",
        }
    )
    same(d, "a 1; b 2; c 1; list (0 1 2); far 2;")
    assert d.header.word("object") == "U"
    assert str(d.location("c")).endswith("other, line 2")


def test_etc_files(capsys):
    d = parse_dictionary("""
        patches { #includeEtc "caseDicts/setConstraintTypes" }
        graph { #includeEtc "caseDicts/postProcessing/graphs/graph.cfg" }
        #includeEtc "caseDicts/meshQualityDict" """)
    assert d.subdict("patches").subdict("wedge").word("type") == "wedge"
    assert d.subdict("graph").word("type") == "graph"
    assert "'meshQualityDict' is not among our etc files" in capsys.readouterr().out


def test_include_func(case):
    d = case(
        {
            "system/controlDict": """
                #includeFunc scalarTransport(T, diffusivity=constant, D = 0.01)
                #includeFunc Q
                #includeFunc line
                (
                    end = (1 0 0), // A comment, with a comma.
                    name = axis
                )""",
            "system/line": "type sets; points ($end); end (0 0 0);",
        }
    )
    transport, unknown, own = map(d.subdict, d)
    assert list(d) == ["scalarTransport(T,diffusivity=constant,D=0.01)", "Q", "axis"]
    same(transport, "fields (T); field T; diffusivity constant; D 0.01; type scalarTransport;")
    same(unknown, "type Q;")
    same(own, "end (1 0 0); name axis; type sets; points ((1 0 0));")


def test_absent_dictionary_macro_warns(capsys):
    assert len(parse_dictionary("$absent;")) == 0
    assert "'$absent' names no dictionary" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("width 1; a $widht;", r"unknown macro '\$widht'. Did you mean '\$width'"),
        ("a 1; $a;", "not a dictionary"),
        ("a #codeStream { code #{ os << 1; #}; };", "#codeStream .* -plugin file.py"),
        ("#codeStream { code #{ #}; }", "#codeStream .* -plugin file.py"),
        ('#inculde "a"', "Did you mean '#include'"),
        ('#include "no such file"', "cannot find the included file"),
        ("#inputMode error\na 1; a 2;", "already given"),
        ("#if yes\na 1;", "no #endif"),
        ("#else", "no #if"),
        ("#if perhaps\n#endif", "true or false"),
        ('a #eval "1/0";', "not a finite number"),
        ("a (x x);" + "a ($a $a);" * 30, "limit of 1000000 values"),
        ("a x;" + "a ($a);" * 50, "limit of 32 levels"),
        ("a xx;" + "a #word{ $a$a };" * 30, "limit of 100000 characters"),
        ('a "$a"; b #eval "$a";', "refers to itself"),
    ],
    ids=lambda text: text[:24],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        parse_dictionary(text)


def test_include_cycle_is_named(case):
    with pytest.raises(InputError, match="cycle: a -> b -> a"):
        case({"a": '#include "b"', "b": '#include "./a"'})


def test_include_limits(case):
    with pytest.raises(InputError, match="limit of 16 files"):
        case({f"f{i}": f'#include "f{i + 1}"' for i in range(20)})
    with pytest.raises(InputError, match="limit of 1000 includes"):
        case({f"f{i}": f'#include "f{i + 1}"\n' * 10 * (i < 9) for i in range(10)})


def test_an_expression_in_a_copied_dictionary_has_its_macros_replaced():
    d = parse_dictionary('peak 3; first { expression "2*$peak"; } second $first;')
    assert d.subdict("second").expression("expression") == "2*3"
