"""Fresh labelled batches for ever, as torchvision's detectors take them. Usage: python loader.py FOLDER_OF_MODELS

With PyTorch: DataLoader(Piles(folder), batch_size=None, num_workers=2, multiprocessing_context="spawn")
"""

import itertools
import sys

import numpy as np

from ropetrace import generate

try:
    from torch.utils.data import IterableDataset, get_worker_info
except ImportError:  # it is then a plain iterable of numpy arrays
    IterableDataset, get_worker_info = object, lambda: None


class Piles(IterableDataset):
    def __init__(self, folder, batch_size=4, seed=0, **config):
        self.config = generate.Config(views=batch_size, **config)
        self.models, self.seed = generate.find_models(folder, self.config), seed

    def __iter__(self):
        worker = getattr(get_worker_info(), "id", 0)
        for number in itertools.count():
            rng = np.random.default_rng([self.seed, worker, number])
            pile = generate.make_scene(self.models, self.config, rng)
            photos = list(generate.photograph(pile, generate.draw_cameras(pile, self.config, rng)))
            images = np.stack([photo.image for photo in photos]).transpose(0, 3, 1, 2) / np.float32(255)
            yield images, [target_of(photo) for photo in photos]


def target_of(photo):
    things = [thing for thing in photo.things if thing.visible_fraction >= 0.1]
    boxes = np.array([thing.visible_box for thing in things], np.float32).reshape(-1, 4)
    return {
        "boxes": np.hstack([boxes[:, :2], boxes[:, :2] + boxes[:, 2:]]),
        "labels": np.array([thing.category for thing in things], np.int64),
        "masks": np.array([thing.visible_mask for thing in things], np.uint8).reshape(-1, *photo.image.shape[:2]),
    }


if __name__ == "__main__":
    for images, targets in itertools.islice(Piles(sys.argv[1]), 3):
        print(images.shape, [target["labels"].tolist() for target in targets])
