"""Equations, filters, travel times and compiled kernels: arrays in, arrays out."""
