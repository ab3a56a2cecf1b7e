"""The LED and the buzzer, timed by the panel's LED and BUZ commands."""
