"""What ZIP archives, 3MF packages and NPZ files share."""

import zipfile

from ropetrace.errors import InputError


def check_member(member: zipfile.ZipInfo, cure: str) -> None:
    """After this, unpacking the member takes no more than its `file_size`."""
    if member.flag_bits & 1:
        raise InputError(f"it needs a password; {cure}")
    # zipfile cannot bound the memory that its other methods take.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"it is not compressed with Deflate; {cure}")
