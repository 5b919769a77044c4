"""Sources of samples, one module a kind."""

from pulseboard.sensors.sensor import PolledSensor as PolledSensor
from pulseboard.sensors.sensor import SensorError as SensorError
