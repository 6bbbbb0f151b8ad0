"""The baseline for a bag: read and decode every message with rosbags, and do nothing more."""

import sys
from pathlib import Path

from rosbags.rosbag2 import Reader
from rosbags.typesys import Stores, get_typestore

typestore = get_typestore(Stores.LATEST)
with Reader(Path(sys.argv[1])) as reader:
    for connection, _, data in reader.messages():
        typestore.deserialize_cdr(data, connection.msgtype)
