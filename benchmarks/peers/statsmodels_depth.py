"""The CPU seconds of statsmodels' modified band depth of the curves in a .npy file."""

import json
import sys
import time

import numpy as np
from statsmodels.graphics.functional import banddepth

curves, seconds = np.load(sys.argv[1]), []
for _ in range(3):
    began = time.process_time()
    depth = banddepth(curves, method="MBD")
    seconds.append(time.process_time() - began)
print(json.dumps({"seconds": min(seconds), "depth": depth.tolist()}))
