import numpy as np
import pytest

from intertrack.core.dimensions import DIFFUSIVITY, DIMENSIONLESS, VISCOSITY
from intertrack.core.errors import InputError
from intertrack.io import String, parse_dictionary


@pytest.mark.parametrize(
    ("text", "tokens"),
    [
        ("", ()),
        ("1 -2.5 +3e2 .5 1.", (1, -2.5, 300.0, 0.5, 1.0)),
        ("Gauss /* ; */ linear // ;\n surplus", ("Gauss", "linear", "surplus")),
        ("left-wall 2D", ("left-wall", "2D")),
        (r'"a \"b\" // c"', ('a "b" // c',)),
        ("#{ a; { #}", (" a; { ",)),
        ("0()", ([],)),
        ("1( inlet )", (["inlet"],)),
        ("List<word> 1(wall)", (["wall"],)),
        ("3{0}", ([0, 0, 0],)),
        ("2{(1 2)}", ([[1, 2], [1, 2]],)),
        ("2\n(\n3(0 1 2) 3(2 1 0)\n)", ([[0, 1, 2], [2, 1, 0]],)),
        ("(wall w\n1\n(\n(0 1 2)\n))", (["wall", "w", [[0, 1, 2]]],)),
        ("(arc 0 3 (1 2 3))", (["arc", 0, 3, [1, 2, 3]],)),
        ("table ((3 (1 2 3)))", ("table", [[3, [1, 2, 3]]])),
        ("(simpleGrading(1 1 1))", (["simpleGrading", [1, 1, 1]],)),
        ("[]", (DIMENSIONLESS,)),
        ("[0 2 -1 0 0]", (DIFFUSIVITY,)),
        ("[m^2 s^-1]", (DIFFUSIVITY,)),
        ("[kg/(m*s)]", (VISCOSITY,)),
        ("[kinematicViscosity]", (DIFFUSIVITY,)),
    ],
)
def test_values(text, tokens):
    found = parse_dictionary(f"key {text};").tokens("key")
    assert found == tokens
    assert [isinstance(x, int) for x in found] == [isinstance(x, int) for x in tokens]


def test_keywords_may_hold_brackets_and_operators():
    keys = ["div(phi,U)", "laplacian((1|A(U)),p)", "div((nuEff*dev2(T(grad(U)))))", "alpha.water"]
    assert list(parse_dictionary("".join(f"{key} x;" for key in keys))) == keys


def test_header_is_not_an_entry_and_spare_semicolons_are_allowed():
    d = parse_dictionary('FoamFile { class dictionary; }; a { b "c";; };')
    assert list(d) == ["a"]
    assert d.header.word("class") == "dictionary"
    assert isinstance(d.subdict("a").word("b"), String)


def test_lists_hold_dictionaries_and_words_that_know_their_line():
    name, patch = parse_dictionary("boundary\n(\n inlet { type patch; }\n);").items_of("boundary")
    assert (name, name.location.line, patch.word("type")) == ("inlet", 3, "patch")


def test_typed_lists_are_arrays():
    d = parse_dictionary("a List<label> 2(4 /* ) */ 5); b List<vector> ((1 2 3) // )\n (4 5 6));")
    assert d.tokens("a")[0].dtype == np.int32
    assert d.items_of("a") == [4, 5]
    assert d.items_of("b") == [[1, 2, 3], [4, 5, 6]]


def test_syntax_error_shows_line_column_and_caret():
    with pytest.raises(InputError) as caught:
        parse_dictionary("a 1;\nb { c 2 }", "system/controlDict")
    assert str(caught.value) == (
        "system/controlDict, line 2: expected ';' to end the entry, found '}' (column 9)\n"
        "    b { c 2 }\n"
        "            ^"
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a\n{ b 1;\n// end\n", "line 2: this '{' is never closed"),
        ("a 1\n\n// end\n", "line 1: expected ';'"),
        ("a (1\n2;", r"line 2: .* the '\(' on line 1 is still open"),
        ('a "b;\nc 1;', "string is not closed"),
        ("a 1; /* b", "never closed"),
        ("a 1; }", "expected a keyword"),
        ("a #eval ;", "expected a value"),
        ("nu 0,01;", "'0,01' has a decimal comma"),
        ("a (0 1,5 0);", "'1,5' has a decimal comma"),
        ("a List<scalar> 2(1\n2,5);", "line 2: '2,5' has a decimal comma"),
        ("a 3(x y);", "announced with 3 items but has 2"),
        ("a List<scalar> 3(1 2);", "announced with 3 items but has 2"),
        ("a List<scalar> 2(1 x);", "expected a number, found 'x'"),
        ("a List<label> 1(1.5);", "expected a whole number"),
        ("a List<label> 1(3000000000);", "32 bits"),
        ("a List<vector> 3((1 2 3)\n(1 2)\n(3 4 5 6));", "line 2: expected a vector"),
        ("a List<scalar> 2(1 2", "never closed"),
        ("a List<scalar> 999999999999(1);", "limit of 200000000 items"),
        ("a 999999999999{1};", "limit of 1000000 values"),
        ("a " + "(x " * 500, "limit of 32 levels"),
        ("a {" * 500, "limit of 32 levels"),
    ],
    ids=lambda text: text[:24],
)
def test_bad_text_is_explained(text, message):
    with pytest.raises(InputError, match=message):
        parse_dictionary(text)


def test_nesting_up_to_the_limit_is_read():
    assert "a" in parse_dictionary("a {" * 32 + "}" * 32)
    assert "a" in parse_dictionary("a " + "(x " * 32 + ")" * 32 + ";")
