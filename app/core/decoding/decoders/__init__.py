"""One module a decoder, named as the decoder is."""
