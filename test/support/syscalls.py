"""Makes the system calls named on stdin, one JSON object a line, and prints each outcome as the recordings do.

It is Python because Node has no lseek, skips empty writes and adds calls of its own.
"""
import errno
import json
import os
import stat
import sys

files = {}


def name_of(error):
    return errno.errorcode[error.errno]


def once(path, flags, call, work):
    try:
        fd = os.open(path, flags)
    except OSError as error:
        return {"errno": name_of(error), "failedAt": "open"}
    try:
        return work(fd)
    except OSError as error:
        return {"errno": name_of(error), "failedAt": call}
    finally:
        os.close(fd)


def read_file(path):
    return once(path, os.O_RDONLY, "read", lambda fd: {"content": os.read(fd, 65536).decode()})


def write_file(path, data):
    return once(path, os.O_WRONLY, "write", lambda fd: {"written": os.write(fd, data.encode())})


def read_all(path, prefixes):
    names = [name for name in os.listdir(path) if name.startswith(tuple(prefixes))]
    return {"files": {name: read_file(f"{path}/{name}").get("content") for name in names}}


def open_file(fd, path, flags):
    files[fd] = os.open(path, sum(getattr(os, flag) for flag in flags.split("|")), 0o644)


def describe(path):
    status = os.lstat(path)
    mode = f"{stat.S_IMODE(status.st_mode):04o}"
    if stat.S_ISLNK(status.st_mode):
        return {"kind": "link", "mode": mode, "target": os.readlink(path)}
    if stat.S_ISDIR(status.st_mode):
        return {"kind": "dir", "mode": mode}
    return {"kind": "file", "mode": mode, "size": status.st_size, **read_file(path)}


def walk(path):
    tree = {path: describe(path)}
    if tree[path]["kind"] == "dir":
        for name in os.listdir(path):
            tree.update(walk(f"{path}/{name}"))
    return tree


CALLS = {
    "readFile": read_file,
    "writeFile": write_file,
    "readAll": read_all,
    "walk": walk,
    "list": lambda path: {"names": sorted(os.listdir(path))},
    "readlink": lambda path: {"content": os.readlink(path)},
    "open": open_file,
    "close": lambda fd: os.close(files.pop(fd)),
    "read": lambda fd, length: {"content": os.read(files[fd], length).decode()},
    "pread": lambda fd, length, offset: {"content": os.pread(files[fd], length, offset).decode()},
    "write": lambda fd, data: {"written": os.write(files[fd], data.encode())},
    "pwrite": lambda fd, data, offset: {"written": os.pwrite(files[fd], data.encode(), offset)},
    "lseek": lambda fd, offset: os.lseek(files[fd], offset, os.SEEK_SET),
    "chmod": lambda path, mode: os.chmod(path, int(mode, 8)),
    "truncate": lambda path, length: os.truncate(path, length),
    "mkdir": lambda path: os.mkdir(path),
    "rmdir": lambda path: os.rmdir(path),
    "unlink": lambda path: os.unlink(path),
    "rename": lambda path, to: os.rename(path, to),
    "symlink": lambda target, path: os.symlink(target, path),
    "seteuid": lambda uid: os.seteuid(uid),
}

for line in sys.stdin:
    request = json.loads(line)
    try:
        outcome = CALLS[request.pop("op")](**request)
    except OSError as error:
        outcome = {"errno": name_of(error)}
    print(json.dumps(outcome if isinstance(outcome, dict) else {}), flush=True)
