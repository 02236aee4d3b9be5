"""The one place that talks to HiGHS. It knows linear programs, and nothing of water."""
