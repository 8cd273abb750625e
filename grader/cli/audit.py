from __future__ import annotations

from functools import partial

import click

from grader.cli.common import (
    FOUND_SOMETHING_WRONG,
    Command,
    echo,
    json_option,
    lab_option,
    lang_option,
    with_progress,
)
from grader.messages import Language, say


@click.command(cls=Command)
@lab_option
@json_option
@lang_option
def audit(lab: str, as_json: bool, lang: Language) -> None:
    """Check a lab's printed answers, and note duplicates, idle constraints and bad starts."""
    from grader.methods.labs import load_lab
    from grader.reference.audit import audit as audit_lab
    from grader.reporting.results import FORMAT, dumps

    loaded = load_lab(lab)
    findings = audit_lab(loaded, partial(with_progress, say("audit.working").text(lang)))
    mistakes = [finding for finding in findings if finding.severity == "mistake"]
    notes = [finding for finding in findings if finding.severity == "note"]
    if as_json:
        records = [
            {
                "variant": f.variant,
                "field": f.field,
                "severity": f.severity,
                "code": f.code,
                "message": f.message.text(lang),
            }
            for f in findings
        ]
        click.echo(dumps({"format": FORMAT, "findings": records}), nl=False)
    else:
        for heading, group, colour in (("audit.notes", notes, None), ("audit.mistakes", mistakes, "red")):
            if group:
                echo(say(heading), lang, bold=True, fg=colour)
            for f in group:
                echo(say("audit.line", variant=f.variant, field=f.field, finding=f.message), lang, indent=2)
        counts = {"variants": len(loaded.variants), "mistakes": len(mistakes), "notes": len(notes)}
        echo(say("audit.summary", **counts), lang, bold=True)
    if mistakes:
        click.get_current_context().exit(FOUND_SOMETHING_WRONG)
