"""Changes to a board's firmware, for `provisioned`."""

ON_BATTERY = [
    (
        "pulseboard/boards/unix.py",
        "    def reset(",
        """    def open_supply(self, settings):
        import supply_model, time
        return supply_model.SupplyModel(time.sleep_ms)

    def reset(""",
    )
]
# Its seconds of capture and of sleep take a twentieth as long.
QUICK_TO_SLEEP = [
    ("pulseboard/power/manager.py", "1000 * settings", "50 * settings"),
    ("pulseboard/power/manager.py", "_LINGER_MS = const(10_000)", "_LINGER_MS = const(600)"),
]
