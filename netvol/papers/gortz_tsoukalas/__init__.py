"""Görtz and Tsoukalas (2012): two sectors, banks, and news about the value of their assets."""
