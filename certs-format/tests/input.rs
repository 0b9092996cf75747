//! The text of an input.

use certs_format::Int;
use certs_format::input::{Input, Origin};
use certs_format::program::{Cell, Machine};

#[test]
fn an_input_is_printed_and_read_back() {
    let mut input = Input::default();
    input.set_param(1, -5);
    input.set_null(2, true);
    let short = Cell::Machine(Machine { signed: true, bytes: 2 });
    input.fill(Origin::Param(0), (-4).into(), &(Int::ONE << 30), short, &(-2).into());
    input.set_cell(Origin::Site(3), 7.into(), Cell::Int, &(-300).into());
    input.set_draws(4, [1, 1, 1, -2, 0].map(Int::from));
    let text = "input param 1 = -5
input null 2
input object 0 at -4 length 2147483648 = 254 255
input site 3 at 7 length 1 = -300
input any 4 = 1*3 -2 0
";
    assert_eq!(input.to_string(), text);
    assert_eq!(Input::parse(text), Ok(input));
    assert_eq!(Input::parse(""), Ok(Input::default()));
}

#[test]
fn a_malformed_input_is_refused() {
    for (text, message) in [
        ("param 1 = 2", "expected `input`"),
        ("input size 1", "expected `param`, `null`, `any`, `object` or `site`"),
        ("input param 1 = 2\ninput param 1 = 3", "2:7: this is given twice"),
        ("input param 1 = 2 3", "expected `input`"),
        ("input object 0 at 0 length 1 =", "expected a decimal number"),
        ("input any 0 = 1*-1", "expected a decimal number"),
        ("input null 99999999999999999999999", "a smaller number"),
    ] {
        let error = Input::parse(text).unwrap_err().to_string();
        assert!(error.contains(message), "{text}: {error}");
    }
    let long = "input object 0 at 0 length 1 = 1 2 3 4 5 6 7 8 9\n".repeat(50_000);
    assert!(Input::parse(&long).unwrap_err().message.contains("numbers"));
}
