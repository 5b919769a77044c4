"""A board's settings: every name, its default and its allowed values. Pins are GPIO numbers."""

from pulsecore.limits import KERNELS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

OWN_SENSOR = "own"  # the driver that `install --sensor FILE.py` stored
_PINS = range(64)
_BUSES = range(4)
_SWITCH = (False, True)

# name: (default, allowed values)
SETTINGS: "dict[str, tuple[Any, Any]]" = {
    "sensor": ("adc", ("adc", "ads1220", "timer", OWN_SENSOR, "replay", "none")),
    "invert": (False, _SWITCH),
    "adc_pin": (26, _PINS),
    "spi_miso_pin": (16, _PINS),
    "spi_cs_pin": (17, _PINS),
    "spi_sck_pin": (18, _PINS),
    "spi_mosi_pin": (19, _PINS),
    "drdy_pin": (20, _PINS),
    "ads1220_gain": (128, (1, 2, 4, 8, 16, 32, 64, 128)),
    "link": ("usb", ("usb", "uart", "ble")),
    "phones": (False, _SWITCH),
    "uart_bus": (0, _BUSES),
    "uart_tx_pin": (0, _PINS),
    "uart_rx_pin": (1, _PINS),
    "display": (True, _SWITCH),
    "i2c_bus": (0, _BUSES),
    "i2c_sda_pin": (4, _PINS),
    "i2c_scl_pin": (5, _PINS),
    "led_pin": (25, _PINS),
    "kernel": ("auto", ("auto",) + KERNELS),
    "log": (True, _SWITCH),
    "watchdog": (True, _SWITCH),
}


def with_defaults(chosen: "dict[str, Any]") -> "dict[str, Any]":
    """Every setting, with `chosen` over the defaults. Raises ValueError for one not allowed."""
    settings = {name: rule[0] for name, rule in SETTINGS.items()}
    for name, value in chosen.items():
        if name not in SETTINGS:
            raise ValueError(f"there is no setting {name}")
        default, allowed = SETTINGS[name]
        if type(value) is not type(default) or value not in allowed:
            raise ValueError(f"{name} cannot be {value}")
        settings[name] = value
    return settings
