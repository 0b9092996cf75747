//! The HTML report: what it holds, and how a browser shows it.

use end_to_end::Project;

const MARKUP: &str = "</pre><script>document.title = 'ran'</script><img src=x>";

/// A project with a proof, a bug and an unproved function, whose names and comments hold markup.
fn reported() -> Project {
    let project = Project::copy_of("examples/telemetry");
    project.write("src/<b>bug.c", format!("/*@ requires \\valid(a + (0 .. 99)); */\nvoid mark(int *a)\n{{\n    a[100] = 1; /* {MARKUP} */\n}}\n"));
    project.write("src/halt.c", "void halt(void) { __asm__ volatile(\"hlt\"); }\n");
    project.ctgen(&["prove", "src", "-I", "include"]).exits(1);
    project
        .ctgen(&["report", "certs", "--source", ".", "-I", "include", "--allow-unproved"])
        .exits(1);
    project
}

#[test]
fn the_page_has_every_verdict_access_and_argument() {
    let page = reported().read("report.html");
    let expected = [
        "3 safe",
        "1 unsafe",
        "1 unproved",
        "src/halt.c",
        "gave exactly the certified program",
        ">payload[i]</a>",
        ">bytes[i]</a>",
        "Invariants",
        "Lemma chain",
        "Threshold",
        "Bounded instance",
        "the array: 100 elements",
        "index 100 is outside",
        "requires \\valid_read(frame",
    ];
    for text in expected {
        assert!(page.contains(text), "{text:?} is missing");
    }
    for link in page.split("href=\"").skip(1).filter_map(|rest| rest.split('"').next()) {
        assert!(page.contains(&format!("id=\"{}\"", link.strip_prefix('#').unwrap())), "{link}");
    }
}

#[test]
fn a_link_given_as_the_output_is_written_through() {
    let project = Project::copy_of("examples");
    project.shell("ctgen prove traverse.ct; ln -s page.html link; ctgen report certs -o link; test -L link").exits(0);
    assert!(project.read("page.html").contains(">a[i]</a>"));
}

#[test]
fn source_text_stays_text() {
    let page = reported().read("report.html");
    assert!(page.contains("&lt;/pre&gt;&lt;script&gt;") && page.contains("src/&lt;b&gt;bug.c"));
    assert!(
        ["<script", "<img", "<b>bug", "url(", "@import"]
            .iter()
            .all(|markup| !page.contains(markup))
    );
}

#[test]
fn a_changed_source_is_never_shown_as_the_proved_one() {
    let project = Project::copy_of("examples");
    project.ctgen(&["prove", "hex.c"]).exits(0);
    project.ctgen(&["report", "certs"]).exits(0);
    assert!(project.read("report.html").contains("i &lt; n; i++"));
    project.edit("hex.c", "i < n", "i <= n");
    project.ctgen(&["report", "certs"]).exits(0);
    let page = project.read("report.html");
    assert!(
        page.contains("is not shown")
            && page.contains("No source was compared")
            && !page.contains("i++")
    );
    project.ctgen(&["report", "certs", "--source", "."]).exits(3);
    assert!(project.read("report.html").contains("did not pass the re-check"));
}

/// Measures the page from a frame around it, since the page itself may run no script.
const FRAME: &str = r#"<iframe src="report.html" width="WIDTH" height="800"></iframe><script>
onload = () => {
  const frame = frames[0], page = frame.document, root = page.documentElement;
  const mark = [...page.querySelectorAll("a.mark.safe")].pop();
  const card = page.getElementById(mark.hash.slice(1)).closest("details");
  const wasOpen = card.open;
  mark.click();
  setTimeout(() => document.body.textContent = JSON.stringify({
    title: page.title,
    fits: root.scrollWidth <= root.clientWidth,
    fetched: frame.performance.getEntriesByType("resource").length,
    drawn: page.querySelector("svg.array rect.hit").getBoundingClientRect().width > 0,
    opens: !wasOpen && card.open,
    quotes: page.body.innerText.includes("</pre><script>document.title"),
  }), 500);
};
</script>"#;

#[test]
#[ignore = "needs chromium"]
fn chromium_shows_it_on_a_wide_and_a_narrow_screen() {
    let project = reported();
    for width in ["1280", "390"] {
        project.write("frame.html", FRAME.replace("WIDTH", width));
        let script = r#"
            timeout 120 chromium $(test $EUID = 0 && echo --no-sandbox) --headless --disable-gpu --disable-quic \
                --no-first-run --disable-background-networking --disable-component-update --disable-sync \
                --user-data-dir="$PWD/profile" --allow-file-access-from-files --virtual-time-budget=5000 \
                --dump-dom "file://$PWD/frame.html"
        "#;
        project.shell(script).exits(0).says(
            r#"{"title":"Memory safety report","fits":true,"fetched":0,"drawn":true,"opens":true,"quotes":true}"#,
        );
    }
}
