"""Files laid out as phones write them, made from the formats' specifications."""

import io
import struct

import numpy as np
import pillow_heif
from images import box, texture
from PIL import Image

SHAPE = 96, 128
OBJECT = box(SHAPE, 33, 41, 22, 26)
GROUND = texture((*SHAPE, 3))
PIXELS = np.where(OBJECT[..., None], np.uint8(255), GROUND)
APPLE_GAIN = b"urn:com:apple:photo:2020:aux:hdrgainmap"
ISO = b"urn:iso:std:iso:ts:21496:-1\0"
# One channel that rises from 0 to 2 stops: the versions, the flags, and seven fractions.
ISO_CONSTANTS = struct.pack(">HHB14I", 0, 0, 0x40, 0, 1, 2, 1, 0, 1, 2, 1, 1, 1, 0, 1, 0, 1)
VIDEO = b"\0\0\0\x18ftypmp42" + bytes(range(200))


def gain_of(pixels, step=4):
    """The ground's follows its green, and the object is far brighter."""
    gain = np.where((pixels == 255).all(axis=2), 255, pixels[..., 1] // 2).astype(np.uint8)
    return np.array(Image.fromarray(gain).reduce(step))


def xmp(attributes="", elements=""):
    return (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        f"<rdf:Description {attributes}>{elements}</rdf:Description></rdf:RDF></x:xmpmeta>"
    ).encode()


ADOBE = 'xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/" hdrgm:Version="1.0"'
ADOBE_GAIN = xmp(f'{ADOBE} hdrgm:GainMapMax="2" hdrgm:HDRCapacityMax="2"')


def apple_xmp(kind):
    names = 'xmlns:apdi="http://ns.apple.com/pixeldatainfo/1.0/"'
    return xmp(names, f"<apdi:AuxiliaryImageType>{kind.decode()}</apdi:AuxiliaryImageType>")


def apple_exif(orientation=1):
    """Its maker's note gives a headroom of 3 - 70 / 200 stops."""
    entries = struct.pack(">HHHIIHHIII4I", 2, 33, 10, 1, 44, 48, 10, 1, 52, 0, 3, 2, 1, 200)
    tags = Image.Exif()
    tags[274], tags[0x8769] = orientation, {0x927C: b"Apple iOS\0\0\x01MM" + entries}
    return tags.tobytes()


def segment(marker, data):
    return bytes([0xFF, marker]) + (len(data) + 2).to_bytes(2) + data


def jpeg(pixels, **more):
    Image.fromarray(pixels).save(file := io.BytesIO(), "JPEG", quality=98, subsampling=0, **more)
    return file.getvalue()


def jpeg_with(first, *further, kind=0):
    """With the multi-picture index."""
    count = 1 + len(further)
    tags = struct.pack(
        ">HHHI4sHHIIHHIII", 3, 0xB000, 7, 4, b"0100", 0xB001, 4, 1, count, 0xB002, 7, 16 * count, 50, 0
    )
    at, length = first.index(b"\xff\xdb"), len(first) + 58 + 16 * count
    entries, offset = struct.pack(">III4x", 0x30000, length, 0), length - at - 8
    for each in further:
        entries, offset = entries + struct.pack(">III4x", kind, len(each), offset), offset + len(each)
    return (
        first[:at] + segment(0xE2, b"MPF\0MM\0*\0\0\0\x08" + tags + entries) + first[at:] + b"".join(further)
    )


def hdr_jpeg(kind="adobe", step=4, channels=1, pixels=PIXELS, **more):
    gain = np.dstack([gain_of(pixels, step)] * channels).squeeze()
    of_image, of_gain = {
        "adobe": ({"xmp": xmp(ADOBE)}, {"xmp": ADOBE_GAIN}),
        "iso": ({"extra": segment(0xE2, ISO + bytes(4))}, {"extra": segment(0xE2, ISO + ISO_CONSTANTS)}),
        "apple": ({"exif": apple_exif()}, {"xmp": apple_xmp(APPLE_GAIN)}),
    }[kind]
    return jpeg_with(jpeg(pixels, **of_image | more), jpeg(gain, **of_gain))


def heif_box(kind, *parts):
    content = b"".join(parts)
    return (len(content) + 8).to_bytes(4) + kind + content


def _content(data, kind):
    start = data.index(kind) - 4
    return data[start + 8 : start + int.from_bytes(data[start : start + 4])]


class Heif:
    """Gathers items, of which the first is the primary image. `suffix` is heic or avif."""

    def __init__(self, suffix, pixels=PIXELS, properties=()):
        self.suffix, self.items, self.references = suffix, [], []
        self.add_image(pixels, properties, hidden=False)

    def add(self, kind, content, properties=(), hidden=False, text=b""):
        self.items.append((kind, content, properties, hidden, text))
        return len(self.items)

    def add_image(self, pixels, properties=(), hidden=True):
        image, file = Image.fromarray(pixels), io.BytesIO()
        if self.suffix == "heic":
            pillow_heif.from_pillow(image).save(file, quality=80)
        else:
            image.save(file, "AVIF", quality=90)
        boxes, own = _content(file.getvalue(), b"ipco"), []
        while boxes:
            length = int.from_bytes(boxes[:4])
            own, boxes = [*own, boxes[:length]], boxes[length:]
        own = [each for each in own if not any(each[4:8] == given[4:8] for given in properties)]
        kind = b"hvc1" if self.suffix == "heic" else b"av01"
        return self.add(kind, _content(file.getvalue(), b"mdat"), [*own, *properties], hidden)

    def refer(self, kind, source, *targets):
        self.references.append(
            heif_box(kind, struct.pack(f">{2 + len(targets)}H", source, len(targets), *targets))
        )

    def with_auxiliary(self, name, pixels, packet=b""):
        item = self.add_image(pixels, [heif_box(b"auxC", bytes(4), name, b"\0")])
        self.refer(b"auxl", item, 1)
        if packet:
            self.refer(b"cdsc", self.add(b"mime", packet, text=b"application/rdf+xml\0"), item)
        return self

    def with_exif(self, exif):
        self.refer(b"cdsc", self.add(b"Exif", (6).to_bytes(4) + exif), 1)
        return self

    def with_tone_map(self, gain, hidden=True):
        size = heif_box(b"ispe", bytes(4), struct.pack(">II", *SHAPE[::-1]))
        item = self.add_image(gain, hidden=hidden)
        self.refer(b"dimg", self.add(b"tmap", b"\0" + ISO_CONSTANTS, [size]), 1, item)
        return self

    def __bytes__(self):
        brands = self.suffix.encode(), bytes(4), b"mif1miaf", self.suffix.encode()
        head = heif_box(b"ftyp", *brands, b"tmap" * any(item[0] == b"tmap" for item in self.items))
        start = len(head) + len(self._meta(0)) + 8
        return head + self._meta(start) + heif_box(b"mdat", *(item[1] for item in self.items))

    def _meta(self, position):
        entries, places, shared, links, count = [], [], [], [], len(self.items)
        for number, (kind, content, properties, hidden, text) in enumerate(self.items, 1):
            entries.append(heif_box(b"infe", struct.pack(">BxxBHH", 2, hidden, number, 0), kind, b"\0", text))
            places.append(struct.pack(">HHHII", number, 0, 1, position, len(content)))
            position += len(content)
            links.append(struct.pack(">HB", number, len(properties)))
            for each in properties:
                shared.append(each)
                links.append(
                    bytes([len(shared) | 0x80 * (each[4:8] in (b"hvcC", b"av1C", b"clap", b"irot"))])
                )
        return heif_box(
            b"meta",
            bytes(4),
            heif_box(b"hdlr", bytes(8), b"pict", bytes(13)),
            heif_box(b"pitm", bytes(4), b"\0\1"),
            heif_box(b"iloc", bytes(4), b"\x44\0", count.to_bytes(2), *places),
            heif_box(b"iinf", bytes(4), count.to_bytes(2), *entries),
            heif_box(b"iref", bytes(4), *self.references),
            heif_box(
                b"iprp", heif_box(b"ipco", *shared), heif_box(b"ipma", bytes(4), count.to_bytes(4), *links)
            ),
        )


def hdr_heif(suffix, kind):
    if kind == "iso":
        return bytes(Heif(suffix).with_tone_map(gain_of(PIXELS, 2)))
    version = xmp("", "<HDRGainMap:HDRGainMapVersion>65536</HDRGainMap:HDRGainMapVersion>")
    return bytes(Heif(suffix).with_auxiliary(APPLE_GAIN, gain_of(PIXELS, 2), version).with_exif(apple_exif()))
