"""What a camera can see: shapes as triangles, and rays through them."""
