use super::target::{Architecture, Target};

const ARM: &str = "__BYTE_ORDER__ __ORDER_LITTLE_ENDIAN__, __ELF__ 1, __ARM_EABI__ 1, \
    __SIZEOF_INT__ 4, __SIZEOF_LONG__ 4, __SIZEOF_POINTER__ 4, __CHAR_UNSIGNED__ 1, \
    __SIZE_TYPE__ unsigned int, __WCHAR_TYPE__ unsigned int, __CHAR32_TYPE__ long unsigned int, \
    __SIZEOF_LONG_DOUBLE__ 8";

fn target(macros: &str) -> Result<Target, String> {
    let lines = macros.split(", ").map(|it| format!("#define {it}\n"));
    Target::of(String::from_iter(lines).as_bytes())
}

#[test]
fn the_compilers_macros_give_the_target() {
    let arm = target(ARM).unwrap();
    assert_eq!((arm.architecture, arm.pointer_bytes()), (Architecture::Arm, 4));
    assert!(!arm.char_is_signed && !arm.is_linux);
}

#[test]
fn a_refused_target_is_named() {
    assert!(target(&ARM.replace("LITTLE", "BIG")).unwrap_err().contains("big-endian"));
    assert!(target(&format!("{ARM}, _WIN32 1")).unwrap_err().contains("Windows"));
}
