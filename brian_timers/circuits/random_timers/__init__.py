"""Timers whose length is a matter of chance."""
