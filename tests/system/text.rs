//! Others' text stays text, and logs never hold the beacon up.
