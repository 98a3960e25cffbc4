"""The quickest transfer about Earth on sunlight, averaged over each revolution, and holding an orbit against drag."""
