"""The self-test's loop on the emulated Pico: PWM, through a resistor and capacitor, to the ADC."""
