"""Fills from references: in a series of photographs of one scene, and in a video with people who move."""

import argparse
import itertools
import time
import warnings
from pathlib import Path

import cv2
import numpy as np
import scores
from common import images_in, print_table
from masks import figure

from gpu_inpaint import inpaint

# The frames that serve as references, counted from the one that is filled.
CHOICES = [(), (2,), (5,), (40,), (6, 40), (-12, -5, 5, 12)]
FOREIGN = 45  # a pixel that differs by more grey levels from the background is wrong


def figures_of_pair(truth, other, seed):
    """LPIPS and seconds, alone and with the reference."""
    mask = figure(truth.shape[:2], seed)
    left, top, width, height = cv2.boundingRect(mask.view(np.uint8))
    crop = np.s_[max(top - 32, 0) : top + height + 32, max(left - 32, 0) : left + width + 32]
    damaged, features = truth * ~mask[..., None], scores.features(truth[crop])
    for references in None, [other]:
        start = time.perf_counter()
        fill = inpaint(damaged, mask, backend="cpu", references=references)
        taken = time.perf_counter() - start
        yield 1000 * scores.lpips(features, fill[crop]), taken


def rows_of_series(folder):
    pairs = list(itertools.pairwise(images_in(folder).values()))
    list(figures_of_pair(*pairs[0], 0))  # this loads the compiled code
    figures = np.array([list(figures_of_pair(*pair, seed)) for seed, pair in enumerate(pairs)])
    worst = (figures[:, 1, 0] / figures[:, 0, 0]).max()
    (alone, seconds), (helped, longer) = np.exp(np.log(figures).mean(axis=0))
    return folder.name, f"{alone:.0f}", f"{helped:.0f}", f"{worst:.2f}", f"{longer / seconds:.1f}"


def frames_of(video):
    capture = cv2.VideoCapture(str(video))
    while (read := capture.read())[0]:
        yield read[1][..., ::-1].copy()


def shaken(frame, seed):
    """The frame as a camera in the hand would have taken it."""
    rng, size = np.random.default_rng(seed), frame.shape[1::-1]
    motion = cv2.getRotationMatrix2D(np.divide(size, 2), rng.normal(0, 1.5), rng.normal(1, 0.02))
    motion[:, 2] += rng.normal(0, 6, 2)
    return cv2.warpAffine(frame, motion, size, flags=cv2.INTER_LANCZOS4, borderMode=cv2.BORDER_REPLICATE)


def rows_of_video(video):
    frames = list(frames_of(video))
    background = np.median(frames[::8], axis=0)

    def foreign(frame):
        return cv2.medianBlur((np.abs(frame - background).max(axis=2) > FOREIGN).view(np.uint8), 3)

    def largest_group(frame):
        _, labels, stats, _ = cv2.connectedComponentsWithStats(cv2.dilate(foreign(frame), np.ones((9, 9))))
        return labels == 1 + stats[1:, cv2.CC_STAT_AREA].argmax()

    masks = {number: largest_group(frames[number]) for number in range(33, len(frames) - 40, 37)}
    for steps in CHOICES:
        wrong, hidden = [], []
        for number, mask in masks.items():
            references = [shaken(frames[number + step], number + step) for step in steps]
            wrong.append(foreign(inpaint(frames[number], mask, references=references))[mask].mean())
            hidden += [foreign(frames[number + step])[mask].mean() for step in steps]
        yield steps, f"{np.mean(hidden or 0):.0%}", f"{np.mean(wrong):.1%}", f"{max(wrong):.1%}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folders", type=Path, nargs="*", help="each photograph gets the next as its reference"
    )
    parser.add_argument("--video", type=Path, help="one from a fixed camera, such as OpenCV's vtest.avi")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    if args.folders:
        header = ["series", "LPIPS x 1000 alone", "with the reference", "worst ratio", "ratio of time"]
        print_table(header, map(rows_of_series, args.folders))
    if args.video:
        print_table(
            ["references", "people in them", "wrong pixels", "in the worst fill"], rows_of_video(args.video)
        )
