// Every test file in one process, so that they share one browser and one localnet.

import "./verify.test.js";
import "./verify-find.test.js";
import "./draw.test.js";
import "./page.test.js";
