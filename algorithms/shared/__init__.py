"""What the algorithms share: parameters into arrays, and arrays into layers."""
