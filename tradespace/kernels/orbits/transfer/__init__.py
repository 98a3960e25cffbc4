"""The quickest transfer between two ellipses, averaged over each revolution."""
