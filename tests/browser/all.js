// Every test file in one process, so that they share one browser and one localnet. Those that
// need no localnet come first, and have the cores to themselves.

import "./verify.test.js";
import "./verify-find.test.js";
import "./harness.test.js";
import "./verify-node.test.js";
import "./draw.test.js";
import "./draw-table.test.js";
import "./draw-slips.test.js";
import "./page.test.js";
