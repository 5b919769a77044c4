"""The host's end of the emulated USB serial port."""

from typing import Any

from rp2040py.peripherals import usb
from rp2040py.usb.cdc import USBCDC

_FRAME_NS = 1_000_000
_FRAME_NUMBERS = 2048
_IDLE_BEFORE_SUSPEND_NS = 3 * _FRAME_NS
_BUS_RESET_NS = 20 * _FRAME_NS  # rp2040py begins one after 10 ms, and it lasts as long


class UsbSerial:
    """Bytes to and from the board, with USB's flow control.

    rp2040py answers an idle endpoint with an empty packet every 10 µs, so its boards never sleep.
    A real host stays silent until it has data, and so does this one.

    It also lacks the frame counter, the suspend, and a host that leaves a packet waiting.
    """

    def __init__(self, controller: Any) -> None:
        self._controller = controller
        self._to_board = bytearray()
        self._from_board = bytearray()
        self._room_bytes = 0
        self.connected = False
        self._cdc = USBCDC(controller)
        self._cdc.on_serial_data = self._from_board.extend
        self._cdc.on_device_connected = self._connect
        controller.on_endpoint_read = self._offer

        self._clock = controller.rp2040.clock
        self._suspension = self._clock.create_alarm(lambda: self._signal(usb.SIE_SUSPENDED))
        self._first_frame = self._clock.create_alarm(self._wake)
        self._asleep_since_ns: float | None = None
        self._reading = True
        self._untaken: tuple[int, int] | None = None
        for name, hook in (
            ("read_uint32", self._read_register),
            ("write_uint32", self._write_register),
            ("dpram_updated", self._on_buffer_control),
        ):
            setattr(controller, name, hook)

    def write(self, data: bytes) -> None:
        """Queue `data`, which waits for as long as the board does not take it."""
        self._to_board += data
        self._deliver()

    def read(self) -> bytes:
        """All that the board has sent since the last call."""
        data = bytes(self._from_board)
        self._from_board.clear()
        return data

    def suspend(self) -> None:
        """The host goes to sleep or the cable is pulled, which the chip cannot tell apart."""
        if self._asleep_since_ns is None:
            self._asleep_since_ns = self._clock.nanos
            self._suspension.schedule(_IDLE_BEFORE_SUSPEND_NS)

    def resume(self) -> None:
        """The host wakes, with its port still open."""
        self._suspension.cancel()
        self._signal(usb.SIE_RESUME)
        self._wake()

    def replug(self) -> None:
        """The cable is put back, so the host resets the bus and enumerates the board afresh."""
        self.disconnect()
        self._suspension.cancel()
        self._first_frame.schedule(_BUS_RESET_NS)  # a host sends none before its reset is over
        self._cdc._on_controller_reset()
        self._controller.reset_device()

    def set_reading(self, reading: bool) -> None:
        """A host whose own buffer is full stays awake, but takes no more packets."""
        self._reading = reading
        self._catch_up()

    def disconnect(self) -> None:
        """The board has reset, and what was on its way there is lost."""
        self.connected = False
        self._room_bytes = 0
        self._untaken = None
        self._to_board.clear()

    @property
    def _is_awake(self) -> bool:
        return self._asleep_since_ns is None

    def _wake(self) -> None:
        self._asleep_since_ns = None
        self._catch_up()

    def _signal(self, status_bit: int) -> None:
        self._controller._sie_status |= status_bit
        self._controller._sie_status_updated()

    def _read_register(self, offset: int) -> int:
        if offset == usb.SOF_RD:
            frame_ns = self._asleep_since_ns or self._clock.nanos
            return int(frame_ns // _FRAME_NS) % _FRAME_NUMBERS
        return int(usb.RPUSBController.read_uint32(self._controller, offset))

    def _write_register(self, offset: int, value: int) -> None:
        if (
            offset == usb.SIE_STATUS
        ):  # rp2040py never clears this bit, so it would interrupt for ever
            self._controller._sie_status &= ~(self._controller.raw_write_value & usb.SIE_SUSPENDED)
        usb.RPUSBController.write_uint32(self._controller, offset, value)

    def _on_buffer_control(self, offset: int, value: int) -> None:
        is_serial_data = offset == usb.EP0_IN_BUFFER_CONTROL + 8 * self._cdc._in_endpoint
        if self.connected and is_serial_data and not (self._is_awake and self._reading):
            self._untaken = offset, value
        else:
            usb.RPUSBController.dpram_updated(self._controller, offset, value)

    def _catch_up(self) -> None:
        untaken, self._untaken = self._untaken, None
        if untaken:
            self._on_buffer_control(*untaken)
        self._deliver()

    def _connect(self) -> None:
        self.connected = True
        self._deliver()

    def _offer(self, endpoint: int, room_bytes: int) -> None:
        if endpoint == self._cdc._out_endpoint:
            self._room_bytes = room_bytes
            self._deliver()

    def _deliver(self) -> None:
        if self.connected and self._room_bytes and self._to_board and self._is_awake:
            packet = self._to_board[: self._room_bytes]
            del self._to_board[: self._room_bytes]
            self._room_bytes = 0
            self._controller.endpoint_read_done(self._cdc._out_endpoint, packet)
