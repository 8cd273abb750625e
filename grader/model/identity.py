"""What is known of who a student is. `intake.linking` decides when two of these are one person."""

from __future__ import annotations

import msgspec


class Identity(msgspec.Struct, frozen=True, omit_defaults=True):
    """Stored in the gradebook and in results.json, so its fields are never renamed."""

    name: str = ""  # from the roster, the platform or the work
    label: str = ""  # the name of the file or folder, which stands in for a missing `name`
    id: str = ""  # the roster's, which may be a mere row number
    email: str = ""
    group: str = ""
    account: str = ""  # the platform and its own id, as in "moodle 17"
    files: str = ""  # a checksum of the paths of the work
    content: str = ""  # a checksum of the work itself

    @property
    def called(self) -> str:
        return self.name or self.label
