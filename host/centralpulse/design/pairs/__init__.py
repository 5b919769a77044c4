"""Peripheral and central waves of one subject, to fit to and to judge on."""
