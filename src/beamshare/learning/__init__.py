"""Learned power allocation: scalers, networks, training and ONNX models."""
